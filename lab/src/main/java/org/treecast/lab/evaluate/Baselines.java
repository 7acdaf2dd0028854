package org.treecast.lab.evaluate;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jgrapht.Graphs;
import org.jgrapht.alg.steiner.KouMarkowskyBermanAlgorithm;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleWeightedGraph;
import org.treecast.lab.evaluate.Spread.LinkCrossing;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeMetrics;

/** What the papers compare with. These trees are computed, not simulated. The members never include the source. */
final class Baselines {
    private Baselines() {}

    static Spread unicast(Network network, int source, List<Integer> members) {
        return new Spread(
                members.stream()
                        .flatMap(member -> LinkCrossing.along(network.path(source, member)).stream())
                        .toList(),
                mean(members, member -> network.oneWayMs(source, member)));
    }

    /** PIM's tree for one source: data comes down the paths by which the members' joins went up. */
    static Spread sourceTree(Topology network, int source, List<Integer> members) {
        Function<Integer, List<LinkCrossing>> down = member -> LinkCrossing.along(network.path(member, source)).stream()
                .map(LinkCrossing::reversed)
                .toList();
        return new Spread(
                members.stream()
                        .flatMap(member -> down.apply(member).stream())
                        .distinct()
                        .toList(),
                mean(
                        members,
                        member -> down.apply(member).stream()
                                .mapToDouble(hop -> network.linkMs(hop.from(), hop.to()))
                                .sum()));
    }

    /** PIM-SM's shared tree: to the rendezvous point, and down from there, with no switch to the source's tree. */
    static Spread sharedTree(Topology network, int source, int rendezvous, List<Integer> members) {
        Spread up = sourceTree(network, source, List.of(rendezvous));
        Spread down = sourceTree(network, rendezvous, members);
        return new Spread(
                Stream.concat(up.crossings().stream(), down.crossings().stream())
                        .toList(),
                up.delayMs() + down.delayMs());
    }

    /**
     * TAG: a member's parent is the one with room whose path from the source shares most with its own; on a tie, the
     * one nearest the source. Members are placed nearest first, which stands for TAG's moves when a nearer one joins.
     */
    static Spread tag(Network network, int source, List<Integer> members, int fanout) {
        Map<Integer, Double> delays = new LinkedHashMap<>(Map.of(source, 0.0));
        Map<Integer, Integer> children = new HashMap<>();
        List<LinkCrossing> crossings = new ArrayList<>();
        Comparator<Integer> nearestFirst = Comparator.comparingDouble(site -> network.oneWayMs(source, site));
        for (int member : members.stream().sorted(nearestFirst).toList()) {
            List<Integer> path = network.path(source, member);
            int parent = delays.keySet().stream()
                    .filter(site -> children.getOrDefault(site, 0) < fanout)
                    .min(Comparator.<Integer>comparingLong(site -> -shared(path, network.path(source, site)))
                            .thenComparing(nearestFirst))
                    .orElseThrow();
            children.merge(parent, 1, Integer::sum);
            delays.put(member, requireNonNull(delays.get(parent)) + network.oneWayMs(parent, member));
            crossings.addAll(LinkCrossing.along(network.path(parent, member)));
        }
        return new Spread(crossings, mean(members, member -> requireNonNull(delays.get(member))));
    }

    private static long shared(List<Integer> one, List<Integer> other) {
        return IntStream.range(0, Math.min(one.size(), other.size()))
                .takeWhile(i -> one.get(i).equals(other.get(i)))
                .count();
    }

    /** Kou, Markowsky and Berman's approximation, for a network whose links cost the same each way. */
    static Spread steiner(Topology network, int source, List<Integer> members) {
        var graph = new SimpleWeightedGraph<Integer, DefaultWeightedEdge>(DefaultWeightedEdge.class);
        network.links().forEach(link -> Graphs.addEdgeWithVertices(graph, link.a(), link.b(), link.thereMs()));
        Set<Integer> terminals = new LinkedHashSet<>(members);
        terminals.add(source);
        List<Topology.TopologyLink> links = new KouMarkowskyBermanAlgorithm<>(graph)
                .getSteinerTree(terminals).getEdges().stream()
                        .map(edge -> new Topology.TopologyLink(
                                graph.getEdgeSource(edge), graph.getEdgeTarget(edge), graph.getEdgeWeight(edge)))
                        .toList();
        return sourceTree(Topology.of("Steiner tree", network.size(), links), source, members);
    }

    /** The cost of the cheapest tree of unicast paths among these sites, with no bound on fan-out. */
    static double spanningCostMs(Network network, List<Integer> sites) {
        var delays = new Delays(sites.size());
        for (int i = 0; i < sites.size(); i++) {
            for (int j = 0; j < i; j++) {
                delays.set(i, j, network.oneWayMs(sites.get(i), sites.get(j)));
            }
        }
        return TreeMetrics.minimumCost(delays);
    }

    /**
     * The messages that set up one source's tree. Each domain passes MSDP's Source-Active to all its peers but the one
     * that it came from (RFC 3618), and one Join crosses each link of the tree.
     */
    static double msdpMessages(Topology network, int source, List<Integer> members) {
        return 2 * network.links().size()
                - (network.size() - 1)
                + sourceTree(network, source, members).packetHops();
    }

    private static double mean(List<Integer> members, ToDoubleFunction<Integer> value) {
        return members.stream().mapToDouble(value).average().orElseThrow();
    }
}
