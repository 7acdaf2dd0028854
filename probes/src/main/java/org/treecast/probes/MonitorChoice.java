package org.treecast.probes;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;

/**
 * Picks whom a member of a large group is to ping. Good trees are made of short edges, so it keeps watching the nearest
 * that are known, and tries those that are likeliest to be nearer.
 */
public final class MonitorChoice {
    public static final int MOST = 32;

    private static final int NEAREST = 10;

    /** What is known of one member's distances. */
    public interface Member<T> {
        /** Round trips in milliseconds, measured from either end. */
        Map<T, Double> measured();

        Coordinate coordinate();
    }

    private MonitorChoice() {}

    /**
     * @param others everybody that it could ping
     * @param trials how many unmeasured ones to add
     */
    public static <T extends Member<T>> List<T> choose(T member, List<T> others, int trials, RandomGenerator random) {
        Map<T, Double> known = member.measured();
        List<T> nearest = least(
                others.stream().filter(known::containsKey).toList(), NEAREST, each -> requireNonNull(known.get(each)));
        Set<T> untried = new LinkedHashSet<>(others);
        untried.removeAll(known.keySet());

        Map<T, Double> viaNeighbour = new LinkedHashMap<>();
        for (T neighbour : nearest) {
            neighbour.measured().forEach((beyond, rtt) -> {
                if (untried.contains(beyond)) {
                    viaNeighbour.merge(beyond, requireNonNull(known.get(neighbour)) + rtt, Math::min);
                }
            });
        }
        int wanted = Math.min(trials, MOST - nearest.size());
        Set<T> tried = new LinkedHashSet<>(
                least(viaNeighbour.keySet(), wanted / 2, each -> requireNonNull(viaNeighbour.get(each))));
        untried.removeAll(tried);
        tried.addAll(least(untried, wanted / 4, each -> member.coordinate().distanceTo(each.coordinate())));
        untried.removeAll(tried);
        // The random ones keep the measured pairs in one piece, and find what the predictions miss.
        tried.addAll(least(untried, wanted - tried.size(), each -> random.nextDouble()));

        List<T> chosen = new ArrayList<>(nearest);
        chosen.addAll(tried);
        return chosen;
    }

    private static <T> List<T> least(Collection<T> all, int count, ToDoubleFunction<T> measure) {
        PriorityQueue<Map.Entry<T, Double>> kept =
                new PriorityQueue<>(Map.Entry.<T, Double>comparingByValue().reversed());
        for (T each : all) {
            double value = measure.applyAsDouble(each);
            if (kept.size() < count || (count > 0 && value < kept.element().getValue())) {
                kept.add(Map.entry(each, value));
                if (kept.size() > count) {
                    kept.remove();
                }
            }
        }
        return kept.stream()
                .sorted(Map.Entry.comparingByValue())
                .map(Map.Entry::getKey)
                .toList();
    }
}
