package org.treecast.mst;

import java.util.Arrays;

/** The edges that a tree may use: for each member, its measured peers from the nearest to the farthest. */
final class Candidates {
    private final Delays delays;
    private final int[][] peers;
    private final double[][] lengths;
    private final double unmeasuredLength;

    Candidates(Delays delays) {
        this.delays = delays;
        peers = new int[delays.size()][];
        lengths = new double[delays.size()][];
        double longest = Objective.length(0);
        for (int member = 0; member < delays.size(); member++) {
            sortPeersOf(member);
            for (double length : lengths[member]) {
                longest = Math.max(longest, length);
            }
        }
        unmeasuredLength = longest;
    }

    /** Sorts primitive keys, the length above the index: the bits of positive floats are ordered as the floats are. */
    private void sortPeersOf(int member) {
        long[] keys = new long[delays.peerCount(member)];
        for (int index = 0; index < keys.length; index++) {
            float length = (float) Objective.length(delays.rttToPeer(member, index));
            keys[index] = ((long) Float.floatToRawIntBits(length) << Integer.SIZE) | index;
        }
        Arrays.sort(keys);
        peers[member] = new int[keys.length];
        lengths[member] = new double[keys.length];
        for (int rank = 0; rank < keys.length; rank++) {
            int index = (int) keys[rank];
            peers[member][rank] = delays.peer(member, index);
            lengths[member][rank] = Objective.length(delays.rttToPeer(member, index));
        }
    }

    int[] peers(int member) {
        return peers[member];
    }

    /** The lengths of the edges to {@link #peers}, in the same order. */
    double[] lengths(int member) {
        return lengths[member];
    }

    boolean isMeasured(int a, int b) {
        return Double.isFinite(delays.get(a, b));
    }

    /** An unmeasured edge, inherited from the current tree, is taken to be as long as the longest measured one. */
    double length(int a, int b) {
        return Math.min(Objective.length(delays.get(a, b)), unmeasuredLength);
    }
}
