package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.treecast.lab.netns.Machine;

/** Two daemons, and a path between them that is long, lossy, narrow or filtered. */
class HardPathTest extends NamespaceTest {
    private static final Duration FAR = Duration.ofMillis(50);

    @Test
    void aLongPathTakesQuicAndFallsBackToTcpOnceUdpIsBlocked() throws Exception {
        DaemonProcess near = start("near");
        DaemonProcess far = start("far", internet.addMachine(FAR));
        formGroup(near);
        talk(near);
        awaitTransport(far, near, "udp");
        assertThat(far.linksTo(near, "rtt_ms"))
                .filteredOn(rtt -> !rtt.equals("null"))
                .allMatch(rtt -> Double.parseDouble(rtt) >= 2 * FAR.toMillis());

        internet.blockUdp(machineOf(far));

        awaitTransport(far, near, "tcp");
        assertNothingLost();
    }

    @Test
    void autoMovesToQuicWhenAPathTurnsLossy() throws Exception {
        DaemonProcess sender = start("sender");
        DaemonProcess receiver = start("receiver");
        formGroup(sender);
        talk(sender);
        awaitTransport(receiver, sender, "tcp");

        internet.lose(machineOf(receiver), 5);

        awaitTransport(receiver, sender, "udp");
        assertNothingLost();
    }

    /** Only one end knows of the limit, and the other is told nothing. */
    @Test
    void quicCrossesALossyPathWithAnMtuOf1280() throws Exception {
        Machine narrow = internet.addMachine();
        narrow.setMtu(1280);
        internet.dropLargerThan(narrow, 1280);
        internet.lose(narrow, 5);
        DaemonProcess wide = start("wide", "--link", "udp");
        DaemonProcess behind = start("narrow", narrow, "--link", "udp");
        formGroup(wide);

        talk(wide);
        talk(behind);
        awaitSending();

        assertNothingLost();
    }

    private static void awaitTransport(DaemonProcess from, DaemonProcess to, String transport) {
        eventually("the link is " + transport)
                .untilAsserted(() -> assertThat(from.linksTo(to, "transport")).containsOnly(transport));
    }
}
