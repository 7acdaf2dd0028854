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

    /** Added to a pair's differences before they are averaged, so that one chance agreement counts for little. */
    private static final double PRIOR_MICROS = 50_000;

    /** What is known of one member's distances. */
    public interface Member<T> {
        /** Round trips in microseconds, measured from either end. */
        Map<T, Integer> measured();

        Coordinate coordinate();
    }

    /** What third members, which have measured both this member and another, imply about the delay between the two. */
    private static final class IndirectEvidence {
        private long shortestDetour = Long.MAX_VALUE;
        private long differences;
        private int witnesses;

        void add(long toMember, long toOther) {
            shortestDetour = Math.min(shortestDetour, toMember + toOther);
            differences += Math.abs(toMember - toOther);
            witnesses++;
        }

        /**
         * The mean difference between their delays to third members. It is low for hosts at one site, even where delays
         * fit no geometry.
         */
        double unlikeness() {
            return (differences + PRIOR_MICROS) / witnesses;
        }
    }

    private MonitorChoice() {}

    /**
     * @param others everybody that it could ping
     * @param trials how many unmeasured ones to add
     */
    public static <T extends Member<T>> List<T> choose(T member, List<T> others, int trials, RandomGenerator random) {
        Map<T, Integer> known = member.measured();
        List<T> chosen = new ArrayList<>(least(
                others.stream().filter(known::containsKey).toList(), NEAREST, each -> requireNonNull(known.get(each))));
        int wanted = Math.min(trials, MOST - chosen.size());
        int total = chosen.size() + wanted;
        Set<T> untried = new LinkedHashSet<>(others);
        untried.removeIf(known::containsKey);

        Map<T, IndirectEvidence> evidence = new LinkedHashMap<>();
        known.forEach((witness, toMember) -> witness.measured().forEach((other, toOther) -> {
            if (untried.contains(other)) {
                evidence.computeIfAbsent(other, unused -> new IndirectEvidence())
                        .add(toMember, toOther);
            }
        }));
        chosen.addAll(least(
                evidence.keySet(),
                wanted * 2 / 5,
                each -> requireNonNull(evidence.get(each)).unlikeness()));
        chosen.forEach(evidence::remove);
        chosen.addAll(least(evidence.keySet(), wanted / 4, each -> requireNonNull(evidence.get(each)).shortestDetour));
        chosen.forEach(untried::remove);
        chosen.addAll(least(untried, wanted / 4, each -> member.coordinate().distanceTo(each.coordinate())));
        chosen.forEach(untried::remove);
        // The random ones keep the graph of measured pairs connected, and find what the predictions miss.
        chosen.addAll(least(untried, total - chosen.size(), each -> random.nextDouble()));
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
