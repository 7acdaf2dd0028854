package org.treecast.lab.bench;

import static org.treecast.lab.bench.Contenders.NATS;
import static org.treecast.lab.bench.Contenders.TREECAST;

import java.util.List;
import java.util.function.ToDoubleFunction;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.report.Table;

/** How long a message takes at a light, steady rate, from when it was due to be sent. */
final class DelayBench {
    private static final int PER_SECOND = 2000;
    /** At the measured rate, the JIT compiler would take minutes to finish. */
    private static final int WARM_UP_PER_SECOND = 10_000;

    private DelayBench() {}

    static void measure(Stage stage, Findings findings) {
        BenchOptions options = stage.options();
        List<Load> warmUp = options.warmUp(new Load(Throughput.VIDEO_BYTES, WARM_UP_PER_SECOND, options.length()));
        Race race = Race.run(
                stage,
                findings,
                Contenders.ALL,
                warmUp,
                new Load(Throughput.VIDEO_BYTES, PER_SECOND, options.length()));
        var table = new Table(
                "System",
                "p50 ms",
                "Spread %",
                "Treecast is x",
                "p90 ms",
                "p99 ms",
                "p99.9 ms",
                "Most ms",
                "CPU us/delivery");
        for (Race.Entrant entrant : race.entrants()) {
            String name = entrant.name();
            Summary median = entrant.summary(percentile(50));
            table.row(
                    name,
                    findings.note(name, "p50_ms", median),
                    median.spreadPercent(),
                    race.ratio(TREECAST, entrant.contender(), percentile(50)),
                    findings.note(name, "p90_ms", entrant.summary(percentile(90))),
                    findings.note(name, "p99_ms", entrant.summary(percentile(99))),
                    findings.note(name, "p99.9_ms", entrant.summary(percentile(99.9))),
                    findings.note(
                            name, "max_ms", entrant.summary(percentile(100)).high()),
                    findings.note(
                            name,
                            "cpu_us_per_delivery",
                            entrant.summary(round -> round.microsPerDelivery(round.cpuSeconds()))));
            findings.plot(
                    "Median delay at 2,000 messages a second: milliseconds, less is better",
                    entrant.contender(),
                    median);
        }
        findings.say(table);
        findings.atMost("p50, times NATS", race.ratio(TREECAST, NATS, percentile(50)), 1);
        findings.atMost("p99, times NATS", race.ratio(TREECAST, NATS, percentile(99)), 2);
    }

    private static ToDoubleFunction<Round> percentile(double percentile) {
        return round -> round.delayMillis(percentile);
    }
}
