package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.lab.netns.Machine;

/** One of four members goes offline in the middle of a stream, and comes back at another address. */
class MobilityTest extends NamespaceTest {
    private DaemonProcess owner;

    @BeforeEach
    void startFour() throws IOException {
        owner = start("a");
        start("b");
        start("c");
        start("d");
        formGroup(owner);
    }

    @Test
    void aReceiverMoves() throws Exception {
        talk(owner);
        assertNothingLostWhenMoving(leaf());
    }

    @Test
    void aRelayMoves() throws Exception {
        talk(owner);
        assertNothingLostWhenMoving(relay());
    }

    @Test
    void theSenderMoves() throws Exception {
        DaemonProcess sender = leaf();
        talk(sender);
        assertNothingLostWhenMoving(sender);
    }

    @Test
    void theOwnerMoves() throws Exception {
        talk(leaf());
        assertNothingLostWhenMoving(owner);
    }

    private void assertNothingLostWhenMoving(DaemonProcess mover) throws Exception {
        Machine machine = machineOf(mover);

        machine.goOffline();
        awaitSending();
        machine.comeOnline();

        assertNothingLost();
        awaitOneTree();
        eventually("it gives only its new address")
                .untilAsserted(() -> assertThat(mover.status().get("addresses"))
                        .map(address -> address.asText())
                        .containsExactly(machine.address() + ":7417"));
    }
}
