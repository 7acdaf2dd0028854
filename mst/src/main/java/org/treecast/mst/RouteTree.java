package org.treecast.mst;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * NOMA's trees: the hops by which one copy of a message reaches each destination from a source.
 *
 * @param parents the hop before each, for all but the source; each comes after its parent
 */
public record RouteTree<V>(V source, Map<V, V> parents) {
    /** Each look ahead costs a shortest-path search. Past this many, the rest of the tree is LCP's. */
    private static final int MAX_LOOKS = 200;

    /** Longest common path: one copy goes as far as the shortest paths to the destinations run together. */
    public static <V> RouteTree<V> lcp(Routes<V> routes, V source, Collection<V> destinations) {
        Map<V, V> parents = new LinkedHashMap<>();
        for (V destination : destinations) {
            List<V> path = routes.path(source, destination);
            for (int i = 1; i < path.size(); i++) {
                parents.putIfAbsent(path.get(i), path.get(i - 1));
            }
        }
        return new RouteTree<>(source, parents);
    }

    /** Look-ahead LCP: where the paths part, it first asks whether parting at one of the next hops would cost less. */
    public static <V> RouteTree<V> laLcp(Routes<V> routes, V source, Collection<V> destinations) {
        RouteTree<V> plain = lcp(routes, source, destinations);
        LookAhead<V> search = new LookAhead<>(routes);
        search.carry(
                source, destinations.stream().filter(plain.parents::containsKey).toList());
        // Two branches may have crossed, and a tree within the arcs that they used costs no more than they do.
        RouteTree<V> found = lcp(search.used, source, destinations);
        return found.cost(routes) < plain.cost(routes) ? found : plain;
    }

    public double cost(Routes<V> routes) {
        return parents.entrySet().stream()
                .mapToDouble(hop -> routes.cost(hop.getValue(), hop.getKey()))
                .sum();
    }

    /**
     * The tree of the hops that keep state: the destinations and the branch points, each with the one above it. Where a
     * hop may not copy, the branch point before it sends one copy for each branch.
     */
    public Map<V, V> branches(Collection<V> destinations, Predicate<V> mayCopy) {
        Map<V, Integer> children = new HashMap<>();
        parents.values().forEach(parent -> children.merge(parent, 1, Integer::sum));
        Predicate<V> copies = hop -> hop.equals(source)
                || (mayCopy.test(hop) && (destinations.contains(hop) || children.getOrDefault(hop, 0) > 1));
        Map<V, V> branches = new LinkedHashMap<>();
        parents.forEach((hop, parent) -> {
            if (destinations.contains(hop) || copies.test(hop)) {
                V above = parent;
                while (!copies.test(above)) {
                    above = requireNonNull(parents.get(above));
                }
                branches.put(hop, above);
            }
        });
        return branches;
    }

    private static final class LookAhead<V> {
        private final Routes<V> routes;
        private final Routes<V> used = new Routes<>();
        private int looks;

        LookAhead(Routes<V> routes) {
            this.routes = routes;
        }

        /** Each step lowers the cost of what remains, so it ends. */
        void carry(V here, List<V> destinations) {
            List<V> beyond =
                    destinations.stream().filter(each -> !each.equals(here)).toList();
            RouteTree<V> fromHere = lcp(routes, here, beyond);
            if (beyond.size() <= 1 || looks >= MAX_LOOKS) {
                fromHere.parents.forEach((hop, parent) -> used.addArc(parent, hop, routes.cost(parent, hop)));
                return;
            }
            looks++;
            Map<V, List<V>> byNextHop = new LinkedHashMap<>();
            beyond.forEach(each -> byNextHop
                    .computeIfAbsent(routes.path(here, each).get(1), hop -> new ArrayList<>())
                    .add(each));
            if (byNextHop.size() > 1) {
                cheaperHop(here, beyond, fromHere.cost(routes)).ifPresent(hop -> {
                    byNextHop.clear();
                    byNextHop.put(hop, beyond);
                });
            }
            byNextHop.forEach((hop, served) -> {
                used.addArc(here, hop, routes.cost(here, hop));
                carry(hop, served);
            });
        }

        private Optional<V> cheaperHop(V here, List<V> destinations, double costFromHere) {
            V best = null;
            double least = costFromHere;
            for (V hop : routes.neighbours(here)) {
                looks++;
                RouteTree<V> fromThere = lcp(routes, hop, destinations);
                double cost = routes.cost(here, hop) + fromThere.cost(routes);
                if (cost < least
                        && destinations.stream()
                                .allMatch(each -> each.equals(hop) || fromThere.parents.containsKey(each))) {
                    best = hop;
                    least = cost;
                }
            }
            return Optional.ofNullable(best);
        }
    }
}
