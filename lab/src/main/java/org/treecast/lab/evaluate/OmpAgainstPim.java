package org.treecast.lab.evaluate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.report.BarChart;
import org.treecast.overlay.wire.Frame;

/** OMP, section 4: many groups among a few proxies, whose clients are placed at random. */
final class OmpAgainstPim implements Experiment {
    private static final List<Integer> CLIENTS = List.of(10, 30, 50, 70);
    private static final int PROXIES = 16;
    private static final String TABLE = "Table";
    private static final String FOR_GROUPS = "Group messages";
    private static final String FOR_LINKS = "Link messages";
    private static final String DELAY = "Delay, ms";
    private static final String COST = "Cost, hops";
    private static final String STRESS = "Stress";

    /** The members are the proxies that have a client, other than the source's. */
    private record Session(int source, List<Integer> members, int rendezvous) {}

    private record Scene(String name, Topology network, List<Integer> proxies) {
        Session session(int clients, Random random) {
            List<Integer> busy = List.of();
            while (busy.size() < 2) {
                busy = random.ints(clients, 0, proxies.size())
                        .mapToObj(proxies::get)
                        .distinct()
                        .toList();
            }
            return new Session(busy.get(0), busy.subList(1, busy.size()), random.nextInt(network.size()));
        }
    }

    @Override
    public String name() {
        return "omp";
    }

    @Override
    public String title() {
        return "OMP's spanning trees against PIM-SSM and PIM-SM";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return groups(options) + " groups of 10, 30, 50 and 70 clients, with one source each."
                + " Table: the groups that a node keeps state for."
                + " Messages: sent in a quiet minute, for groups and to keep links up.";
    }

    @Override
    public boolean needsRouters() {
        return true;
    }

    @Override
    public List<String> keys() {
        return List.of("Network", "Protocol");
    }

    private static int groups(EvaluateOptions options) {
        return options.quick() ? 8 : 200;
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        List<Function<Random, Scene>> scenes = options.topology()
                .map(own ->
                        List.<Function<Random, Scene>>of(random -> new Scene("yours", own, own.draw(PROXIES, random))))
                .orElse(List.of(OmpAgainstPim::grid, OmpAgainstPim::traced));
        List<Consumer<Sheet>> trials = new ArrayList<>();
        for (Function<Random, Scene> maker : scenes) {
            var random = new Random(seed);
            Scene scene = maker.apply(random);
            List<Session> sessions = IntStream.range(0, groups(options))
                    .mapToObj(i -> scene.session(CLIENTS.get(i % CLIENTS.size()), random))
                    .toList();
            trials.add(sheet -> simulate(options, scene, sessions, false, new Random(seed), sheet));
            trials.add(sheet -> simulate(options, scene, sessions, true, new Random(seed), sheet));
            trials.add(sheet -> compute(scene, sessions, sheet));
        }
        return trials;
    }

    private static Scene grid(Random random) {
        Topology grid = Topologies.grid(4);
        return new Scene("grid of 16", grid, grid.draw(PROXIES, random));
    }

    private static Scene traced(Random random) {
        Topology tree = Topologies.traced(71, 14, random);
        return new Scene(
                "tree of 71",
                tree,
                IntStream.range(0, tree.size())
                        .filter(router -> tree.neighbours(router).size() == 1)
                        .boxed()
                        .toList());
    }

    private static void simulate(
            EvaluateOptions options, Scene scene, List<Session> sessions, boolean half, Random random, Sheet sheet) {
        var deployment = new Deployment(scene.network, scene.proxies, random);
        if (half) {
            deployment.tap(new HalfMonitoring(deployment.simulator.hosts(), random));
        }
        deployment.start();
        List<Audience> audiences = new ArrayList<>();
        for (Session session : sessions) {
            Audience audience =
                    deployment.create("g" + audiences.size(), TreeKind.MST, Delivery.RELIABLE, session.source);
            deployment.join(audience, session.members);
            audiences.add(audience);
        }
        deployment.settle(Duration.ofSeconds(options.quick() ? 10 : 40));

        var census = new Census();
        deployment.tap(census);
        Duration quiet = Duration.ofSeconds(options.quick() ? 8 : 32);
        deployment.simulator.runFor(quiet);
        double minutes = quiet.toSeconds() / 60.0;
        double states = deployment.simulator.hosts().stream()
                .mapToInt(host -> host.node().status().groups().size())
                .sum();
        Sheet.SheetRow row = sheet.row(scene.name, half ? "mst, half lists" : "mst, full lists")
                .note(TABLE, states / scene.network.size())
                .note(FOR_GROUPS, census.count(Frame.Routed.class) / minutes)
                .note(FOR_LINKS, (census.total() - census.count(Frame.Routed.class)) / minutes);
        deployment.follow(audiences).forEach(marked -> note(row, marked.spread()));
    }

    private static void compute(Scene scene, List<Session> sessions, Sheet sheet) {
        Topology network = scene.network;
        notePim(
                sheet.row(scene.name, "PIM-SSM"),
                network,
                sessions.stream()
                        .map(each -> Baselines.sourceTree(network, each.source, each.members))
                        .toList());
        notePim(
                sheet.row(scene.name, "PIM-SM"),
                network,
                sessions.stream()
                        .map(each -> Baselines.sharedTree(network, each.source, each.rendezvous, each.members))
                        .toList());
    }

    /** RFC 7761, section 4.11: a Join up each link of a tree every 60 s, and a Hello on each interface every 30 s. */
    private static void notePim(Sheet.SheetRow row, Topology network, List<Spread> trees) {
        row.note(TABLE, trees.stream().mapToDouble(Spread::sitesTouched).sum() / network.size())
                .note(FOR_GROUPS, trees.stream().mapToDouble(Spread::packetHops).sum())
                .note(FOR_LINKS, 2 * 2 * network.links().size());
        trees.forEach(tree -> note(row, tree));
    }

    private static void note(Sheet.SheetRow row, Spread spread) {
        row.note(DELAY, spread.delayMs())
                .note(COST, spread.packetHops())
                .note("Links used", spread.linksUsed())
                .note(STRESS, spread.stress());
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new BarChart(title(), "Means and ranges. Less is better.");
        for (String measure : List.of(TABLE, FOR_GROUPS, DELAY, COST, STRESS)) {
            for (Sheet.SheetRow row : sheet.rows()) {
                chart.add(
                        measure,
                        row.bar(
                                row.label(0) + ": " + row.label(1),
                                measure,
                                !row.label(1).startsWith("PIM")));
            }
        }
        chart.write(file);
    }
}
