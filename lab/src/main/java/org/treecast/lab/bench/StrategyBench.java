package org.treecast.lab.bench;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.treecast.client.Treecast;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.Table;

/**
 * A {@code bloom} group beside an {@code lcp} one, on one static mesh: the source, a relay, and three receivers behind
 * it.
 */
final class StrategyBench {
    /**
     * A live sender is never slowed, so a round is a burst that the history holds: 50,000 messages, all due at once.
     */
    private static final Load BURST = new Load(Throughput.VIDEO_BYTES, 50_000_000, Duration.ofMillis(1));

    /** A burst is much shorter than other rounds. */
    private static final int BURSTS_PER_WARM_UP_ROUND = 6;

    private StrategyBench() {}

    static void measure(Stage stage, Findings findings) {
        Contender bloom = fork("bloom");
        Contender lcp = fork("lcp");
        List<Load> warmUp = Collections.nCopies(stage.options().warmUp(BURST).size() * BURSTS_PER_WARM_UP_ROUND, BURST);
        Race race = Race.run(stage, findings, List.of(bloom, lcp), warmUp, BURST);
        var table = new Table("Tree", "Deliveries/s", "Spread %", "CPU s/GB");
        for (Race.Entrant entrant : race.entrants()) {
            Summary rate = entrant.summary(Round::deliveriesPerSecond);
            table.row(
                    entrant.name(),
                    findings.note(entrant.name(), "deliveries_per_s", rate),
                    rate.spreadPercent(),
                    findings.note(entrant.name(), "cpu_s_per_gb", entrant.summary(Round::cpuSecondsPerGigabyte)));
        }
        findings.say(table);
        findings.atLeast("times lcp", race.ratio(bloom, lcp, Round::deliveriesPerSecond), 0.7);
    }

    private static Contender fork(String tree) {
        return new Contender(tree, "encrypted", (stage, findings) -> {
            DaemonCluster cluster = DaemonCluster.start(
                    stage, Contenders.loopback(5), List.of("--mesh", "static"), daemon -> Math.min(1, daemon - 1));
            try (Treecast source = cluster.connect(0)) {
                source.create("g0", "tree=" + tree, "delivery=live");
            }
            var ends = new Ends(stage, "treecast");
            Child sender = ends.sender(Site.LOOPBACK, cluster.sockets().get(0), 1);
            List<Child> receivers = ends.receivers(
                    Contenders.loopback(3), i -> List.of(cluster.sockets().get(i + 2), 1, 1));
            return Rig.greeted(cluster.daemons(), sender, receivers, receivers.size());
        });
    }
}
