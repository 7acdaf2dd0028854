package org.treecast.mst;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/** What a tree, hung from the source, asks of the uplinks and gives to the members. */
final class TreeLoad {
    /** What a relay adds to the round trip that a window must cover, as it gathers acknowledgements. */
    static final double HOP_MS = 20;

    final int[] parents;
    final int[] degrees;

    /** Those behind a member that is over {@link UplinkProblem#FULL}, or everyone if that holds back a sender. */
    final BitSet starved = new BitSet();

    /** The member that needs the greatest share of its uplink, and that share. */
    final int busiest;

    final double utilisation;

    /** The round trip from the source to the farthest member, with {@link #HOP_MS} for each hop. */
    final double depthMs;

    /** As {@link TreeBuilder#BALANCED} scores the tree. */
    final double scoreMs;

    /** The rate that the window allows, and the rate that it, the uplinks and the senders allow together. */
    final double windowRate;

    final double rate;

    TreeLoad(UplinkProblem problem, int[] parents) {
        this.parents = parents;
        degrees = Parents.degrees(parents);
        double total = problem.total();
        double[] shares = new double[parents.length];
        Arrays.setAll(shares, member -> problem.utilisation(member, degrees[member], total));
        Objective objective = TreeBuilder.BALANCED.objective(problem.tree());
        double[] pathMs = new double[parents.length];
        double[] lagMs = new double[parents.length];
        double score = 0;
        int worst = problem.tree().source();
        for (int member : Parents.topDown(parents, worst)) {
            int parent = parents[member];
            if (parent != Parents.NONE) {
                double length = Objective.length(problem.rttMs(member, parent));
                pathMs[member] = pathMs[parent] + length + HOP_MS;
                lagMs[member] = lagMs[parent] + objective.lag(length);
                score += length + lagMs[member];
                starved.set(member, starved.get(parent) || shares[parent] > UplinkProblem.FULL + 1e-9);
            }
            worst = shares[member] > shares[worst] ? member : worst;
        }
        if (problem.members()
                .anyMatch(i -> problem.sent()[i] > 0 && (starved.get(i) || shares[i] > UplinkProblem.FULL + 1e-9))) {
            starved.set(0, parents.length);
        }
        busiest = worst;
        utilisation = shares[worst];
        scoreMs = score;
        depthMs = Arrays.stream(pathMs).max().orElse(0);
        windowRate = problem.windowBytes() > 0 ? problem.windowBytes() * 1000.0 / depthMs : Double.POSITIVE_INFINITY;
        rate = Math.min(total / Math.max(1, utilisation), windowRate);
    }

    /** How many members the tree joins. */
    int size() {
        return 1 + Arrays.stream(degrees).sum() / 2;
    }

    boolean isWithin(int[] bounds) {
        return IntStream.range(0, bounds.length).allMatch(member -> degrees[member] <= bounds[member]);
    }
}
