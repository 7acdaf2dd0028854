package org.treecast.lab.evaluate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.report.LineChart;

/** TOMOON, section 4: the cost of a growing group's tree, as more or fewer domains help to capture joins. */
final class TomoonCost implements Experiment {
    private static final int FANOUT = 6;
    private static final Duration BETWEEN_JOINS = Duration.ofMillis(100);
    /** Two rounds of fake requests. */
    private static final Duration ADJUSTMENT = Duration.ofSeconds(18);

    @Override
    public String name() {
        return "tomoon";
    }

    @Override
    public String title() {
        return "The cost of capture trees against TAG and PIM-SM";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "The sum of the delays of the links crossed, in ms. Routers in the other domains do not answer traces.";
    }

    @Override
    public boolean needsRouters() {
        return true;
    }

    @Override
    public List<String> keys() {
        return List.of("Links", "Domains capturing, %", "Members");
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        List<Consumer<Sheet>> trials = new ArrayList<>();
        for (boolean symmetric : options.network().isPresent() ? List.of(true) : List.of(true, false)) {
            for (int percent : options.quick() ? List.of(100, 20) : List.of(100, 80, 60, 40, 20)) {
                List<Integer> sizes = options.quick()
                        ? List.of(5, 10)
                        : percent == 100 ? List.of(20, 40, 60, 80, 100) : List.of(40, 80);
                trials.add(sheet -> {
                    var random = new Random(seed);
                    Topology network = options.topology().orElseGet(() -> Topologies.waxman(10, 30, symmetric, random));
                    grow(
                            network,
                            percent,
                            sizes,
                            random,
                            size -> sheet.row(symmetric ? "symmetric" : "asymmetric", percent, size));
                });
            }
        }
        return trials;
    }

    private static void grow(
            Topology network, int percent, List<Integer> sizes, Random random, IntFunction<Sheet.SheetRow> rows) {
        List<Integer> sites = network.draw(Collections.max(sizes) + 1, random);
        List<Integer> domains = new ArrayList<>(network.domains());
        Collections.shuffle(domains, random);
        Set<Integer> capturing = Set.copyOf(domains.subList(0, Math.round(domains.size() * percent / 100f)));
        var deployment = new Deployment(network, sites, random);
        deployment.showRouters(router -> capturing.contains(network.domainOf(router)));
        deployment.simulator.hosts().forEach(host -> host.tuning().fanout(FANOUT));
        int source = sites.get(0);
        deployment.at(source).start();
        Audience audience = deployment.create("group", TreeKind.CAPTURE, Delivery.RELIABLE, source);
        for (int size : sizes.stream()
                .map(each -> Math.min(each, sites.size() - 1))
                .distinct()
                .toList()) {
            for (int site : sites.subList(audience.members().size() + 1, size + 1)) {
                deployment.at(site).start();
                deployment.join(audience, List.of(site));
                deployment.simulator.runFor(BETWEEN_JOINS);
            }
            deployment.settle(ADJUSTMENT);
            List<Integer> members = sites.subList(1, size + 1);
            rows.apply(size)
                    .note("capture", deployment.follow(audience).spread().costMs(network))
                    .note("TAG", Baselines.tag(network, source, members, FANOUT).costMs(network))
                    .note(
                            "PIM-SM",
                            Baselines.sourceTree(network, source, members).costMs(network));
        }
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new LineChart(title(), "Every domain captures. Less is better.", "Members", "Cost, ms");
        for (Sheet.SheetRow row : sheet.rows()) {
            if (row.number(1) == 100) {
                row.columns().forEach(tree -> chart.add(tree + ", " + row.label(0), row.number(2), row.mean(tree)));
            }
        }
        chart.write(file);
    }
}
