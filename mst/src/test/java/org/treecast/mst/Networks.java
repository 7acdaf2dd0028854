package org.treecast.mst;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Random;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;

/** Generated delays, and trees to start from. Member 0 is root and source unless a test says otherwise. */
final class Networks {
    private Networks() {}

    static Delays of(int size, ToDoubleBiFunction<Integer, Integer> rttMs) {
        var delays = new Delays(size);
        for (int a = 0; a < size; a++) {
            for (int b = 0; b < a; b++) {
                delays.set(a, b, rttMs.applyAsDouble(a, b));
            }
        }
        return delays;
    }

    static Delays line(int size) {
        return of(size, (a, b) -> 15.0 * (a - b));
    }

    static Delays lan(int size, Random random) {
        return of(size, (a, b) -> random.nextDouble(0.05, 1));
    }

    /** Members around five distant cities, joined by routes up to a third longer than the straight line. */
    static Delays internet(int size, Random random) {
        double[] cities = random.doubles(10, 0, 200).toArray();
        double[] x = new double[size];
        double[] y = new double[size];
        for (int member = 0; member < size; member++) {
            int city = 2 * random.nextInt(5);
            x[member] = random.nextGaussian(cities[city], 12);
            y[member] = random.nextGaussian(cities[city + 1], 12);
        }
        return of(size, (a, b) -> 2 + Math.hypot(x[a] - x[b], y[a] - y[b]) * random.nextDouble(1, 1.33));
    }

    /** What members learn by probing: their 24 nearest, 8 at random, and member 0. */
    static Delays probed(Delays all, Random random) {
        var known = new Delays(all.size());
        for (int each = 0; each < all.size(); each++) {
            int member = each;
            IntStream.range(0, all.size())
                    .boxed()
                    .sorted(Comparator.comparingDouble(peer -> all.get(member, peer)))
                    .limit(25)
                    .forEach(peer -> known.set(member, peer, all.get(member, peer)));
            random.ints(8, 0, all.size()).forEach(peer -> known.set(member, peer, all.get(member, peer)));
            known.set(member, 0, all.get(member, 0));
        }
        return known;
    }

    static Delays jittered(Delays delays, Random random) {
        return of(delays.size(), (a, b) -> delays.get(a, b) * random.nextDouble(0.97, 1.03));
    }

    static TreeProblem problem(Delays delays, int fanout) {
        int[] fanouts = new int[delays.size()];
        Arrays.fill(fanouts, fanout);
        return new TreeProblem(delays, 0, 0, fanouts);
    }

    static int[] chain(int size) {
        return IntStream.range(-1, size - 1).toArray();
    }

    static int[] star(int size) {
        return IntStream.range(0, size).map(member -> member == 0 ? -1 : 0).toArray();
    }

    static int[] randomTree(int size, Random random) {
        return IntStream.range(0, size)
                .map(member -> member == 0 ? -1 : random.nextInt(member))
                .toArray();
    }
}
