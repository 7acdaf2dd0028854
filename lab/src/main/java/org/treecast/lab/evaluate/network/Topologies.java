package org.treecast.lab.evaluate.network;

import java.awt.geom.Point2D;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jgrapht.Graph;
import org.jgrapht.generate.GnpRandomGraphGenerator;
import org.jgrapht.generate.GraphGenerator;
import org.jgrapht.generate.GridGraphGenerator;
import org.jgrapht.graph.DefaultEdge;
import org.jgrapht.graph.SimpleGraph;
import org.jgrapht.util.SupplierUtil;
import org.treecast.lab.evaluate.network.Topology.TopologyLink;

/** The kinds of network that the papers use. Each is in one piece. */
public final class Topologies {
    /** Where all links are alike, each takes this long one way. */
    public static final double LINK_MS = 10;

    private static final double MEAN_DEGREE = 5;
    private static final int MAX_DEGREE = 6;
    /** Waxman's alpha: the share of the longest distance over which a link's chance falls by a factor of e. */
    private static final double REACH = 0.2;

    private Topologies() {}

    public static Topology grid(int side) {
        return uniform("grid", new GridGraphGenerator<>(side, side));
    }

    /** An Erdos-Renyi graph with five links a router on average. */
    public static Topology erdosRenyi(int routers, Random random) {
        double chance = Math.min(1, MEAN_DEGREE / (routers - 1));
        return Stream.generate(
                        () -> uniform("Erdos-Renyi", new GnpRandomGraphGenerator<>(routers, chance, random, false)))
                .filter(topology -> topology.parts().size() == 1)
                .findFirst()
                .orElseThrow();
    }

    private static Topology uniform(String description, GraphGenerator<Integer, DefaultEdge, Integer> generator) {
        Graph<Integer, DefaultEdge> graph =
                new SimpleGraph<>(SupplierUtil.createIntegerSupplier(), DefaultEdge::new, false);
        generator.generateGraph(graph);
        return Topology.of(
                description,
                graph.vertexSet().size(),
                graph.edgeSet().stream()
                        .map(edge -> new TopologyLink(graph.getEdgeSource(edge), graph.getEdgeTarget(edge), LINK_MS))
                        .toList());
    }

    /** What traces from one place to several show: a tree of long chains. The ends of the chains are its leaves. */
    public static Topology traced(int routers, int leaves, Random random) {
        List<TopologyLink> links = new ArrayList<>();
        List<Integer> inner = new ArrayList<>(List.of(0));
        int next = 1;
        for (int chain = 0; chain < leaves; chain++) {
            // Two chains start at the first router, so that it is no leaf.
            int at = chain < 2 ? 0 : inner.get(random.nextInt(inner.size()));
            for (int left = (routers - next) / (leaves - chain); left > 0; left--) {
                links.add(new TopologyLink(at, next, LINK_MS));
                at = next++;
                if (left > 1) {
                    inner.add(at);
                }
            }
        }
        return Topology.of("traced", routers, links);
    }

    /**
     * Waxman graphs on two levels, with TOMOON's costs: 1 to 5 within a domain, 6 to 10 between two, and at most six
     * links a router. The same random numbers give the same links, symmetric or not.
     */
    public static Topology waxman(int domains, int routersEach, boolean symmetric, Random random) {
        int[] degrees = new int[domains * routersEach];
        List<TopologyLink> links = new ArrayList<>();
        for (int domain = 0; domain < domains; domain++) {
            int first = domain * routersEach;
            for (List<Integer> pair : waxmanPairs(routersEach, random)) {
                links.add(costed(first + pair.get(0), first + pair.get(1), 1, symmetric, random));
                pair.forEach(router -> degrees[first + router]++);
            }
        }
        for (List<Integer> pair : waxmanPairs(domains, random)) {
            int[] borders = pair.stream()
                    .mapToInt(domain -> random.ints(domain * routersEach, (domain + 1) * routersEach)
                            .filter(router -> degrees[router] < MAX_DEGREE)
                            .findFirst()
                            .orElseThrow())
                    .toArray();
            links.add(costed(borders[0], borders[1], 6, symmetric, random));
            IntStream.of(borders).forEach(router -> degrees[router]++);
        }
        return new Topology(
                "Waxman",
                IntStream.range(0, degrees.length)
                        .mapToObj(router -> router / routersEach)
                        .toList(),
                links);
    }

    private static TopologyLink costed(int a, int b, int least, boolean symmetric, Random random) {
        int there = least + random.nextInt(5);
        int back = least + random.nextInt(5);
        return new TopologyLink(a, b, there, symmetric ? there : back);
    }

    /** Each new node links to two earlier ones, and near ones are likelier, by Waxman's rule. */
    private static List<List<Integer>> waxmanPairs(int nodes, Random random) {
        List<Point2D> places = new ArrayList<>();
        int[] degrees = new int[nodes];
        Set<List<Integer>> pairs = new LinkedHashSet<>();
        for (int node = 0; node < nodes; node++) {
            places.add(new Point2D.Double(random.nextDouble(), random.nextDouble()));
            while (degrees[node] < Math.min(2, node)) {
                int other = random.nextInt(node);
                double chance = Math.exp(-places.get(node).distance(places.get(other)) / (REACH * Math.sqrt(2)));
                if (degrees[other] < MAX_DEGREE && random.nextDouble() < chance && pairs.add(List.of(other, node))) {
                    degrees[node]++;
                    degrees[other]++;
                }
            }
        }
        return List.copyOf(pairs);
    }
}
