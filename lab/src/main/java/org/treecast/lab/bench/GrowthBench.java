package org.treecast.lab.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.Figures;
import org.treecast.lab.report.Table;

/** Whether ten times the work leaves the cost of a delivery, and a daemon's memory, where they were. */
final class GrowthBench {
    private static final double MOST_GROWTH = 1.5;
    private static final int FILE_MEGABYTES = 400;

    /** The rate and the costs are those of one delivery; memory is that of the largest process of a kind. */
    record Cost(
            String work,
            double perSecond,
            Summary daemonMicros,
            double allMicros,
            double daemonMib,
            double applicationMib) {}

    private GrowthBench() {}

    static void groups(Stage stage, Findings findings) {
        race(
                stage,
                findings,
                stage.options().scaled(1000),
                groups -> Contenders.treecast(Figures.exact(groups) + " groups", groups, 1));
    }

    static void receivers(Stage stage, Findings findings) {
        race(stage, findings, 10, receivers -> Contenders.treecast(receivers + " receivers a daemon", 1, receivers));
    }

    /** The same daemons carry both files, after a first that warms them up. */
    static void file(Stage stage, Findings findings) throws IOException {
        DaemonCluster cluster = DaemonCluster.onLoopback(stage, 1 + Contenders.RECEIVERS);
        int megabytes = stage.options().scaled(FILE_MEGABYTES);
        List<Cost> costs = new ArrayList<>();
        for (int size : List.of(2 * megabytes, megabytes, 10 * megabytes)) {
            findings.working(costs.size() / 4.0, "sending " + size + " MB");
            costs.add(FileCopy.run(stage, cluster, size));
        }
        findings.say("A delivery is one megabyte at one receiver.\n");
        report(findings, costs.subList(1, 3));
    }

    private static void race(Stage stage, Findings findings, int amount, IntFunction<Contender> contender) {
        Load load = Load.flood(Throughput.VIDEO_BYTES, stage.options().length());
        Race race = Race.run(
                stage,
                findings,
                List.of(contender.apply(amount), contender.apply(10 * amount)),
                stage.options().warmUp(load),
                load);
        report(findings, race.entrants().stream().map(GrowthBench::cost).toList());
    }

    private static Cost cost(Race.Entrant entrant) {
        return new Cost(
                entrant.name(),
                entrant.summary(Round::deliveriesPerSecond).median(),
                entrant.summary(round -> round.microsPerDelivery(round.serverCpuSeconds())),
                entrant.summary(round -> round.microsPerDelivery(round.cpuSeconds()))
                        .median(),
                Rig.largest(entrant.rig().servers(), Child::peakMib),
                Rig.largest(entrant.rig().receivers(), Child::peakMib));
    }

    private static void report(Findings findings, List<Cost> costs) {
        var table = new Table(
                "Work",
                "Deliveries/s",
                "Daemons' CPU us/delivery",
                "Spread %",
                "With applications",
                "Peak MiB, daemon",
                "Application");
        for (Cost cost : costs) {
            String work = cost.work();
            table.row(
                    work,
                    findings.note(work, "deliveries_per_s", cost.perSecond()),
                    findings.note(work, "daemon_cpu_us_per_delivery", cost.daemonMicros()),
                    cost.daemonMicros().spreadPercent(),
                    findings.note(work, "cpu_us_per_delivery", cost.allMicros()),
                    findings.note(work, "peak_mib_daemon", cost.daemonMib()),
                    findings.note(work, "peak_mib_application", cost.applicationMib()));
        }
        findings.say(table);
        if (costs.size() == 2) {
            findings.atMost(
                    "growth of a delivery's cost",
                    costs.get(1).daemonMicros().median()
                            / costs.get(0).daemonMicros().median(),
                    MOST_GROWTH);
            findings.atMost("MiB at peak", costs.get(1).daemonMib(), Footprint.PEAK_MIB);
        }
    }
}
