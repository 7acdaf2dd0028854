package org.treecast.lab.evaluate.network;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jgrapht.Graph;
import org.jgrapht.GraphPath;
import org.jgrapht.Graphs;
import org.jgrapht.alg.connectivity.ConnectivityInspector;
import org.jgrapht.alg.shortestpath.DijkstraShortestPath;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.EdgeReversedGraph;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;
import org.jgrapht.traverse.BreadthFirstIterator;

/** Routers and links. A link's cost is its delay, and routers forward by destination along the cheapest paths. */
public final class Topology implements Network {
    private final String description;
    private final List<Integer> domains;
    private final List<TopologyLink> links;
    private final Graph<Integer, DefaultWeightedEdge> graph =
            new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
    private final Map<Integer, Column> byDestination = new ConcurrentHashMap<>();

    /** With its one-way delays, from {@code a} to {@code b} and back. */
    public record TopologyLink(int a, int b, double thereMs, double backMs) {
        public TopologyLink(int a, int b, double ms) {
            this(a, b, ms, ms);
        }
    }

    /** What every router knows of one destination. */
    private final class Column {
        final int[] next = new int[size()];
        final double[] ms = new double[size()];

        Column(int destination) {
            var paths = new DijkstraShortestPath<>(new EdgeReversedGraph<>(graph)).getPaths(destination);
            for (int router = 0; router < size(); router++) {
                GraphPath<Integer, DefaultWeightedEdge> back = paths.getPath(router);
                next[router] = back == null ? -1 : back.getVertexList().get(Math.max(0, back.getLength() - 1));
                ms[router] = paths.getWeight(router);
            }
        }
    }

    /**
     * @param domains the domain of each router
     * @param links at most one for a pair
     */
    Topology(String description, List<Integer> domains, List<TopologyLink> links) {
        this.description = description;
        this.domains = List.copyOf(domains);
        this.links = List.copyOf(links);
        IntStream.range(0, domains.size()).forEach(graph::addVertex);
        for (TopologyLink link : links) {
            Graphs.addEdge(graph, link.a, link.b, link.thereMs);
            Graphs.addEdge(graph, link.b, link.a, link.backMs);
        }
    }

    /** Each router is a domain of its own. */
    public static Topology of(String description, int routers, List<TopologyLink> links) {
        return new Topology(description, IntStream.range(0, routers).boxed().toList(), links);
    }

    @Override
    public int size() {
        return domains.size();
    }

    @Override
    public double oneWayMs(int from, int to) {
        return towards(to).ms[from];
    }

    @Override
    public List<Integer> path(int from, int to) {
        int[] next = towards(to).next;
        List<Integer> path = new ArrayList<>(List.of(from));
        for (int at = from; at != to; at = next[at]) {
            path.add(next[at]);
        }
        return path;
    }

    @Override
    public String description() {
        return description;
    }

    public List<TopologyLink> links() {
        return links;
    }

    public double linkMs(int from, int neighbour) {
        return graph.getEdgeWeight(graph.getEdge(from, neighbour));
    }

    public List<Integer> neighbours(int router) {
        return Graphs.successorListOf(graph, router);
    }

    public int domainOf(int router) {
        return domains.get(router);
    }

    public List<Integer> domains() {
        return domains.stream().distinct().toList();
    }

    /** The routers that are fewest hops from this one, as a network of their own. */
    public Topology around(int router, int count) {
        List<Integer> kept = new ArrayList<>();
        for (var search = new BreadthFirstIterator<>(graph, router); search.hasNext() && kept.size() < count; ) {
            kept.add(search.next());
        }
        return part(description, kept);
    }

    /** Paths exist only within one of these. */
    List<Set<Integer>> parts() {
        return new ConnectivityInspector<>(graph).connectedSets();
    }

    Topology part(String newDescription, Collection<Integer> routers) {
        List<Integer> kept = routers.stream().sorted().toList();
        return new Topology(
                newDescription,
                kept.stream().map(domains::get).toList(),
                links.stream()
                        .map(link -> new TopologyLink(
                                Collections.binarySearch(kept, link.a),
                                Collections.binarySearch(kept, link.b),
                                link.thereMs,
                                link.backMs))
                        .filter(link -> link.a >= 0 && link.b >= 0)
                        .toList());
    }

    private Column towards(int destination) {
        return byDestination.computeIfAbsent(destination, Column::new);
    }
}
