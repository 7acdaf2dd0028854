package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Four processes on loopback, one of which fails in the middle of a stream. */
class CrashTest extends RealFaultTest {
    private DaemonProcess owner;

    @BeforeEach
    void startFour() throws IOException {
        owner = launch("a", List.of(), "--listen", "127.0.0.1:0");
        String peer = owner.awaitListening();
        for (String name : List.of("b", "c", "d")) {
            launch(name, List.of(), "--listen", "127.0.0.1:0", "--peer", peer);
        }
        formGroup(owner);
    }

    @Test
    void orphansMissNothingWhenTheirRelayIsKilled() throws Exception {
        talk(owner);

        kill(relay());

        assertNothingLost();
    }

    @Test
    @Tag("slow")
    void theStreamGoesAroundAFrozenRelayWhichLaterCatchesUp() throws Exception {
        talk(owner);
        DaemonProcess relay = relay();

        relay.freeze();
        awaitFlow();
        relay.thaw();

        assertNothingLost();
        awaitOneTree();
    }

    @Test
    @Tag("slow")
    void aBackupTakesOverWhenTheOwnerIsKilled() throws Exception {
        talk(leaf());

        kill(owner);

        assertThat(awaitOneTree()).isNotSameAs(owner);
        assertNothingLost();
    }
}
