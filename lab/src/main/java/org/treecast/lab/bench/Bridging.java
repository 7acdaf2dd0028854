package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.treecast.client.Treecast;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.LineChart;
import org.treecast.lab.report.Table;

/** Datagrams through one daemon's {@code --from} and another's {@code --to}, with an account of each that is lost. */
final class Bridging {
    private static final int TARGET_PER_SECOND = 50_000;
    private static final List<Integer> BEYOND_PER_SECOND = List.of(100_000, 200_000, 400_000);
    /** A daemon reads the kernel's count of drops once a second. */
    private static final Duration SILENCE = Duration.ofMillis(1500);

    private final Findings findings;
    private final DaemonCluster cluster;
    private final Rig rig;
    private final Table table = new Table(
            "Asked/s",
            "Offered/s",
            "Delivered/s",
            "Lost",
            "Kernel drops",
            "Missed",
            "Failures",
            "At the viewer",
            "Uncounted",
            "p99 ms");
    private final LineChart chart = new LineChart(
            "The UDP bridge", "1,316-byte datagrams through two daemons", "Offered a second", "Datagrams a second");
    private long uncounted;

    private Bridging(Stage stage, Findings findings) throws IOException {
        this.findings = findings;
        cluster = DaemonCluster.onLoopback(stage, 2);
        int from = stage.freePort();
        int to = stage.freePort();
        try (Treecast source = cluster.connect(0);
                Treecast viewer = cluster.connect(1)) {
            source.stay("tv", "from=udp://127.0.0.1:" + from);
            viewer.stay("tv", "to=udp://127.0.0.1:" + to);
        }
        var ends = new Ends(stage, "udp");
        rig = Rig.greeted(
                cluster.daemons(),
                ends.sender(Site.LOOPBACK, from),
                ends.receivers(List.of(Site.LOOPBACK), i -> List.of(to)),
                1);
    }

    static void measure(Stage stage, Findings findings) throws IOException {
        findings.working(0, "warming up");
        new Bridging(stage, findings).measure(stage.options());
    }

    private void measure(BenchOptions options) throws IOException {
        var target = new Load(Throughput.VIDEO_BYTES, TARGET_PER_SECOND, options.length());
        for (Load load : options.warmUp(target)) {
            rig.runLossy(load, SILENCE);
        }
        findings.atMost("lost at 50,000 a second", (double) step(target, options.rounds()), 0);
        for (int perSecond : BEYOND_PER_SECOND) {
            step(new Load(Throughput.VIDEO_BYTES, perSecond, options.length()), 1);
        }
        findings.atMost("lost and not counted", (double) uncounted, 0);
        findings.say(table);
        chart.write(options.out().resolve("bridge.svg"));
    }

    /** Returns how many were lost, over all the rounds. */
    private long step(Load load, int count) throws IOException {
        String name = load.perSecond() + "/s";
        findings.working(0.5, name);
        Map<String, Long> before = cluster.counters();
        List<Round> rounds = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            rounds.add(rig.runLossy(load, SILENCE));
        }
        Map<String, Long> counted = cluster.counters();
        before.forEach((counter, earlier) -> counted.merge(counter, -earlier, Long::sum));
        long lost = rounds.stream().mapToLong(Round::lost).sum();
        long kernel = counted.getOrDefault("bridge_kernel_drops", 0L);
        long missed = counted.getOrDefault("bridge_missed_messages", 0L);
        long failures =
                counted.getOrDefault("bridge_receive_failures", 0L) + counted.getOrDefault("bridge_send_failures", 0L);
        // The viewer's own socket overflowed. Each round also has a greeting.
        long atViewer = Math.max(
                0,
                counted.getOrDefault("bridge_datagrams_out", 0L)
                        - rounds.stream()
                                .mapToLong(round -> round.tally().good() + 1)
                                .sum());
        long unexplained = Math.max(0, lost - kernel - missed - failures - atViewer);
        uncounted += unexplained;
        double offered = findings.note(name, "offered_per_s", Round.summary(rounds, Round::offeredPerSecond));
        double delivered = findings.note(name, "delivered_per_s", Round.summary(rounds, Round::deliveriesPerSecond));
        double p99 = findings.note(name, "p99_ms", Round.summary(rounds, round -> round.delayMillis(99)));
        findings.note(name, "lost", (double) lost);
        findings.note(name, "uncounted", (double) unexplained);
        table.row(load.perSecond(), offered, delivered, lost, kernel, missed, failures, atViewer, unexplained, p99);
        chart.add("Delivered", offered, delivered);
        chart.add(
                "Lost",
                offered,
                offered * lost / rounds.stream().mapToLong(Round::due).sum());
        return lost;
    }
}
