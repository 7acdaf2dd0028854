package org.treecast.lab.scale;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.treecast.config.TreeKind;
import org.treecast.lab.report.ProgressBar;
import org.treecast.lab.report.Table;

/** How often members move while the network stays as it is. */
final class Steadiness {
    private static final int MEMBERS = 100;
    private static final Duration SETTLING = Duration.ofMinutes(2);
    private static final Duration WATCH = Duration.ofMinutes(5);

    private Steadiness() {}

    static Table measure(HostPool pool, ProgressBar progress) {
        Table table = new Table("Tree", "Members", "Jitter", "Moves in the first 2 min", "In the next 5 min");
        int members = Math.min(MEMBERS, pool.size());
        List<TreeKind> trees = List.of(TreeKind.BALANCED, TreeKind.CAPTURE, TreeKind.LA_LCP);
        for (TreeKind tree : trees) {
            progress.show((double) trees.indexOf(tree) / trees.size(), "moves under " + tree);
            IntStream.of(0, 20)
                    .parallel()
                    .mapToObj(percent -> {
                        Crowd crowd = new Crowd(1, pool.draw(1, members), tree, percent / 100.0);
                        crowd.network.runFor(SETTLING);
                        long early = crowd.moves();
                        crowd.network.runFor(WATCH);
                        return new Object[] {tree, members, percent + "%", early, crowd.moves() - early};
                    })
                    .forEachOrdered(table::row);
        }
        return table;
    }
}
