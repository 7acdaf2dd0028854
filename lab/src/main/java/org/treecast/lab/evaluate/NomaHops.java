package org.treecast.lab.evaluate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.report.LineChart;

/** NOMA, figure 6: the packet hops that it takes to reach 20 of 100 nodes. */
final class NomaHops implements Experiment {
    private static final List<TreeKind> TREES = List.of(TreeKind.LCP, TreeKind.LA_LCP);
    private static final String HOPS = "Packet hops";
    private static final int QUICK_NODES = 15;
    /** Of a larger network a part is taken, since every node is a daemon to simulate. */
    private static final int MOST_NODES = 200;

    @Override
    public String name() {
        return "noma-hops";
    }

    @Override
    public String title() {
        return "Packet hops for LCP and LA-LCP against unicast and a Steiner tree";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "A daemon runs on every node, with the links as a static mesh. Means over " + groups(options)
                + " groups a draw.";
    }

    @Override
    public boolean needsRouters() {
        return true;
    }

    @Override
    public List<String> keys() {
        return List.of("Tree", "Nodes", "Members");
    }

    private static int groups(EvaluateOptions options) {
        return options.quick() ? 2 : 15;
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        return List.of(sheet -> run(options, new Random(seed), sheet));
    }

    private static void run(EvaluateOptions options, Random random, Sheet sheet) {
        Topology network = options.topology()
                .map(own -> own.around(random.nextInt(own.size()), options.quick() ? QUICK_NODES : MOST_NODES))
                .orElseGet(() -> Topologies.erdosRenyi(options.quick() ? QUICK_NODES : 100, random));
        int size = Math.max(2, Math.min(20, network.size() / 3));
        List<List<Integer>> groups = Stream.generate(() -> network.draw(size + 1, random))
                .limit(groups(options))
                .toList();
        Deployment deployment = Deployment.meshOver(network, random);
        List<Audience> audiences = new ArrayList<>();
        for (List<Integer> sites : groups) {
            for (TreeKind tree : TREES) {
                Audience audience = deployment.create("g" + audiences.size(), tree, Delivery.RELIABLE, sites.get(0));
                deployment.join(audience, sites.subList(1, sites.size()));
                audiences.add(audience);
            }
        }
        deployment.settle(Duration.ofSeconds(10));

        BiConsumer<String, Spread> note = (tree, spread) -> sheet.row(tree, network.size(), size)
                .note(HOPS, spread.packetHops())
                .note("Cost, ms", spread.costMs(network))
                .note("Delay, ms", spread.delayMs());
        Iterator<MarkedMessage> markedMessages = deployment.follow(audiences).iterator();
        for (List<Integer> sites : groups) {
            List<Integer> members = sites.subList(1, sites.size());
            note.accept("unicast", Baselines.unicast(network, sites.get(0), members));
            TREES.forEach(
                    tree -> note.accept(tree.toString(), markedMessages.next().spread()));
            note.accept("Steiner", Baselines.steiner(network, sites.get(0), members));
        }
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new LineChart(title(), "Further left is better.", HOPS, "Share of groups that take no more");
        for (Sheet.SheetRow row : sheet.rows()) {
            double count = (double) row.values(HOPS).count();
            row.values(HOPS)
                    .sorted()
                    .distinct()
                    .forEach(hops -> chart.add(
                            row.label(0),
                            hops,
                            row.values(HOPS).filter(each -> each <= hops).count() / count));
        }
        chart.write(file);
    }
}
