package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.Namespace;
import org.treecast.lab.netns.Nat;

/** Groups with a latency, over paths that are lossy, narrow or filtered. The latencies allow for a busy machine. */
class LatencyPathTest extends NamespaceTest {
    private static final int MTU = 1280;
    private static final Duration NEAR = Duration.ofMillis(10);

    /** Empty, around the size of one packet, of several packets, and the largest. */
    private static final int[] SIZES = {0, 1, 1100, 1200, 1252, 1316, 2500, 9000, 65_536, Treecast.MAX_MESSAGE_BYTES};

    /** A member estimates how long a message was on its way, and may be this far out on a busy machine. */
    private static final Duration ESTIMATE_ERROR = Duration.ofMillis(50);

    @Override
    List<String> commonOptions() {
        return List.of();
    }

    @Test
    void ffmpegDecodesEveryFrameThatCrossedALossyHop() throws Exception {
        DaemonProcess studio = start("studio");
        DaemonProcess home = start("home", internet.addMachine(Duration.ofMillis(30)));
        Namespace studioHost = machineOf(studio).namespace();
        Namespace homeHost = machineOf(home).namespace();
        // A decoder holds its last frames until more come, so the film runs on after the ten seconds that count.
        String film = folder.resolve("film.ts").toString();
        studioHost.run(ffmpeg("-f lavfi -i testsrc2=size=640x360:rate=25:duration=11 -c:v mpeg2video -b:v 2M " + film));
        String checksums = " -frames:v 250 -f framecrc -";
        String original = studioHost.run(ffmpeg("-i " + film + checksums));
        daemons.forEach(DaemonProcess::awaitLink);
        create(studio, "latency=1s");
        stay(studio, "from=udp://127.0.0.1:5000");
        stay(home, "to=udp://127.0.0.1:6000");
        awaitParents(studio, Map.of("home", "studio"));
        Path decoded = folder.resolve("decoded");
        Process decoder = homeHost.spawn(
                decoded, ffmpeg("-probesize 50000 -i udp://127.0.0.1:6000?buffer_size=4000000" + checksums));
        eventually("the decoder listens").until(() -> homeHost.hasUdpSocket(6000));
        internet.lose(machineOf(home), 5);

        studioHost.run(ffmpeg("-re -i " + film + " -c copy -f mpegts udp://127.0.0.1:5000?pkt_size=1316"));

        eventually("the decoder has had all its frames").until(() -> !decoder.isAlive());
        assertThat(original.lines().filter(line -> !line.startsWith("#"))).hasSize(250);
        assertThat(Files.readString(decoded)).as("its errors and checksums").isEqualTo(original);
        assertThat(decoder.exitValue()).isZero();
        studio.awaitLane(home, "up");
        assertThat(studio.repairsTo(home)).isPositive();
    }

    /** The sender is told nothing of the MTU. The member with no UDP loses nothing, as TCP might not keep up. */
    @Test
    void messagesOfEverySizeComeOnTimeThroughASmallMtuNatAndAFirewallAndAfterAMove() throws Exception {
        Duration latency = Duration.ofSeconds(2);
        DaemonProcess studio = start("studio");
        Nat nat = internet.addNat(NEAR);
        nat.host().ip("link set eth0 mtu " + MTU);
        internet.lose(narrow(nat.router()), 3);
        DaemonProcess home = start("home", nat.host().launcher());
        Machine firewalled = narrow(internet.addMachine(NEAR));
        internet.blockUdp(firewalled);
        DaemonProcess office = start("office", firewalled);
        Machine roaming = narrow(internet.addMachine(NEAR));
        internet.lose(roaming, 3);
        DaemonProcess laptop = start("laptop", roaming);
        daemons.forEach(DaemonProcess::awaitLink);
        create(studio, "latency=" + latency.toSeconds() + "s", "tree=mst");

        try (var sender = new PacedSender(studio, SIZES)) {
            List<PacedViewer> viewers = new ArrayList<>();
            for (DaemonProcess member : List.of(home, office, laptop)) {
                viewers.add(new PacedViewer(member, GROUP, sender));
            }
            awaitParents(studio, Map.of("home", "studio", "office", "studio", "laptop", "studio"));
            sender.start(GROUP, 5);

            for (PacedViewer viewer : viewers) {
                viewer.awaitMessage(4L * SIZES.length);
                assertThat(viewer.gaps()).isEmpty();
                assertThat(viewer.shortestDelay()).isGreaterThan(latency.minus(ESTIMATE_ERROR));
            }
            studio.awaitLane(office, "down");
            for (DaemonProcess member : List.of(home, laptop)) {
                studio.awaitLane(member, "up");
                assertThat(studio.repairsTo(member))
                        .as("repairs to %s", member.name())
                        .isPositive();
            }

            roaming.goOffline();
            roaming.comeOnline();

            PacedViewer moved = viewers.get(2);
            moved.awaitMessage(sender.sent() + 1);
            studio.awaitLane(laptop, "up");
            long next = sender.sent() + 1;
            moved.awaitMessage(next + SIZES.length);
            assertThat(moved.gaps()).allMatch(gap -> gap.last() < next, "ends before message " + next);
        }
    }

    private Machine narrow(Machine machine) throws IOException {
        machine.setMtu(MTU);
        internet.dropLargerThan(machine, MTU);
        return machine;
    }

    private static void stay(DaemonProcess daemon, String bridge) throws IOException {
        try (Treecast client = daemon.connect()) {
            client.stay(GROUP, bridge);
        }
    }

    /** It prints only errors, and stops at the first. */
    private static String[] ffmpeg(String arguments) {
        return ("ffmpeg -nostdin -v error -xerror " + arguments).split(" ");
    }
}
