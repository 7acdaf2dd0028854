package org.treecast.lab.evaluate.network;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Sites, numbered from 0, at which daemons can run. It never changes, so threads may share it. */
public sealed interface Network permits Topology, DelayMatrix {
    int size();

    double oneWayMs(int from, int to);

    /** The sites that a unicast packet passes, with both ends. */
    List<Integer> path(int from, int to);

    /** Where it came from, and what was assumed in reading it. */
    String description();

    /** That many different sites, or all if there are fewer, in random order. */
    default List<Integer> draw(int count, Random random) {
        List<Integer> all = new ArrayList<>(IntStream.range(0, size()).boxed().toList());
        Collections.shuffle(all, random);
        return List.copyOf(all.subList(0, Math.min(count, size())));
    }
}
