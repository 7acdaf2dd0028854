package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.lab.netns.Machine;

/** Two daemons, and a path between them that is long, lossy, narrow or filtered. */
class HardPathTest extends NamespaceTest {
    private static final Duration FAR = Duration.ofMillis(50);

    @Test
    void aStreamTakesTheLaneOnceALongPathIsLossyAndGoesBackOnceUdpIsBlocked() throws Exception {
        DaemonProcess near = start("near");
        DaemonProcess far = start("far", internet.addMachine(FAR));
        formGroup(near);
        talk(near);
        awaitTransport(far, near, "tcp");
        internet.lose(machineOf(far), 3);
        near.awaitLane(far, "up");
        assertThat(far.linksTo(near, "rtt_ms"))
                .filteredOn(rtt -> !rtt.equals("null"))
                .allMatch(rtt -> Double.parseDouble(rtt) >= 2 * FAR.toMillis());

        internet.blockUdp(machineOf(far));
        near.awaitLane(far, "down");
        awaitTransport(far, near, "tcp");
        assertNothingLost();
    }

    /** A bloom group never takes the lane. */
    @Test
    void autoMovesToQuicWhenAPathTurnsLossyAndBackToTcpOnceUdpIsBlocked() throws Exception {
        DaemonProcess sender = start("sender");
        DaemonProcess receiver = start("receiver");
        daemons.forEach(DaemonProcess::awaitLink);
        create(sender, "tree=bloom");
        listen(receiver);
        talk(sender);
        awaitTransport(receiver, sender, "tcp");

        internet.lose(machineOf(receiver), 5);

        awaitTransport(receiver, sender, "udp");
        awaitFlow();

        internet.blockUdp(machineOf(receiver));

        awaitTransport(receiver, sender, "tcp");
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

    @Test
    void quicRecoversWhenThePathNarrowsInSilence() throws Exception {
        DaemonProcess sender = start("sender", "--link", "udp");
        DaemonProcess receiver = start("receiver", "--link", "udp");
        formGroup(sender);
        talk(sender);
        Callable<Long> large = internet.countLargerThan(machineOf(receiver), 1280);
        eventually("the stream goes in large packets").until(large, packets -> packets > 100);

        internet.dropLargerThan(machineOf(receiver), 1280);

        assertNothingLost();
    }

    private static void awaitTransport(DaemonProcess from, DaemonProcess to, String transport) {
        eventually("the link is " + transport)
                .untilAsserted(() -> assertThat(from.linksTo(to, "transport")).containsOnly(transport));
    }

    @Test
    void aStreamCrosses250MsWithATenthOfItsPacketsLost() throws Exception {
        DaemonProcess near = start("near");
        DaemonProcess far = start("far", internet.addMachine(Duration.ofMillis(125)));
        formGroup(near);
        talk(near);

        internet.lose(machineOf(far), 10);
        for (int i = 0; i < 10; i++) {
            awaitFlow();
        }

        assertNothingLost();
    }

    /** The stream is held back if the daemons are slow, so this shows that it is carried, and not how fast. */
    @ParameterizedTest
    @CsvSource({"auto, 60", "udp, 20"})
    @Timeout(240)
    void aHeavyReliableStreamTakesTheLaneOverALongLossyPath(String link, int seconds) throws Exception {
        int tenMegabitsOfMessages = 950;
        Machine here = internet.addMachine();
        Machine there = internet.addMachine(Duration.ofMillis(30));
        for (Machine machine : List.of(here, there)) {
            machine.limitUplink(20);
            machine.useCubic();
        }
        DaemonProcess near = start("near", here, "--link", link);
        DaemonProcess far = start("far", there, "--link", link);
        daemons.forEach(DaemonProcess::awaitLink);
        create(near);

        try (var sender = new PacedSender(near, 1316)) {
            var viewer = new PacedViewer(far, GROUP, sender);
            internet.lose(there, 5);
            sender.start(GROUP, tenMegabitsOfMessages);
            for (long second = 1; second <= seconds; second++) {
                viewer.awaitMessage(second * tenMegabitsOfMessages);
            }

            near.awaitLane(far, "up");
            viewer.awaitMessage(sender.finish());
            assertThat(viewer.gaps()).isEmpty();
        }
    }

    @Test
    void daemonsWithOnlyIpv4AndOnlyIpv6MeetThroughOneWithBoth() throws Exception {
        List<String> host = internet.addMachine().namespace().launcher();
        DaemonProcess both = launch("both", host);
        DaemonProcess four = launch("four", host, "--listen", "127.0.0.1:7427", "--peer", "127.0.0.1:7417");
        DaemonProcess six = launch("six", host, "--listen", "[::1]:7437", "--peer", "[::1]:7417");
        formGroup(both);

        talk(four);
        talk(six);

        assertNothingLost();
    }

    @Test
    void aPeersNameThatFailsAndThenLeadsElsewhereIsFollowed() throws Exception {
        DaemonProcess hub = start("hub");
        Path hosts = Files.writeString(folder.resolve("hosts"), "");
        List<String> launcher =
                new ArrayList<>(internet.addMachine().namespace().launcher());
        launcher.addAll(List.of("env", "JAVA_TOOL_OPTIONS=-Djdk.net.hosts.file=" + hosts));
        DaemonProcess seeker = launch("seeker", launcher, "--peer", "hub.test");
        SitesTest.awaitStatus(seeker, "/peers/0/problem", "does not resolve");

        Files.writeString(hosts, internet.addMachine().address() + " hub.test\n");
        SitesTest.awaitStatus(seeker, "/peers/0/problem", "nothing listens");
        Files.writeString(hosts, machineOf(hub).address() + " hub.test\n");

        seeker.awaitLink();
    }
}
