package org.treecast.lab.evaluate.network;

import java.util.List;

/** Hosts of which only the round trips are known. Each pair counts as joined by a link of its own. */
final class DelayMatrix implements Network {
    private final String description;
    private final double[][] rttMs;

    DelayMatrix(String description, double[][] rttMs) {
        this.description = description;
        this.rttMs = rttMs;
    }

    @Override
    public int size() {
        return rttMs.length;
    }

    @Override
    public double oneWayMs(int from, int to) {
        return rttMs[from][to] / 2;
    }

    @Override
    public List<Integer> path(int from, int to) {
        return from == to ? List.of(from) : List.of(from, to);
    }

    @Override
    public String description() {
        return description;
    }
}
