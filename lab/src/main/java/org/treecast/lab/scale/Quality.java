package org.treecast.lab.scale;

import java.time.Duration;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.treecast.config.TreeKind;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.report.Table;

/** How near a balanced tree comes to the least cost and the least delay, with only what its members have measured. */
final class Quality {
    private static final int DRAWS = 8;
    private static final Duration SETTLING = Duration.ofSeconds(30);

    private record Draw(double cost, double delay) {}

    private Quality() {}

    static Table measure(HostPool pool, ProgressBar progress) {
        Table table = new Table("Members", "Cost over the MST", "Worst draw", "Delay over unicast", "Worst draw");
        for (int members :
                IntStream.of(Math.min(100, pool.size()), pool.size()).distinct().toArray()) {
            AtomicInteger done = new AtomicInteger();
            List<Draw> draws = IntStream.rangeClosed(1, DRAWS)
                    .parallel()
                    .mapToObj(seed -> {
                        progress.show((double) done.get() / DRAWS, "balanced trees of " + members);
                        Crowd crowd = new Crowd(seed, pool.draw(seed, members), TreeKind.BALANCED, 0);
                        crowd.network.runFor(SETTLING);
                        done.incrementAndGet();
                        return new Draw(crowd.cost(), crowd.delay());
                    })
                    .toList();
            DoubleSummaryStatistics cost =
                    draws.stream().mapToDouble(Draw::cost).summaryStatistics();
            DoubleSummaryStatistics delay =
                    draws.stream().mapToDouble(Draw::delay).summaryStatistics();
            table.row(
                    members,
                    ratio(cost.getAverage()),
                    ratio(cost.getMax()),
                    ratio(delay.getAverage()),
                    ratio(delay.getMax()));
        }
        return table;
    }

    static String ratio(double value) {
        return String.format(Locale.ROOT, "%.3f", value);
    }
}
