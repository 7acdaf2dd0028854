package org.treecast.mst;

/**
 * What a tree is charged, in ms: the length of every edge, plus every member's <i>lag</i>, which is the weighted delay
 * and hop count of its path from the source.
 *
 * @param delayWeight the lag of one ms of path
 * @param hopMs the lag of one hop
 */
record Objective(double delayWeight, double hopMs) {
    /** Below this a round trip tells more of the hosts' load than of their distance, so all such edges are equal. */
    private static final double NOISE_FLOOR_MS = 1;

    static double length(double rttMs) {
        return Math.max(rttMs, NOISE_FLOOR_MS);
    }

    /** What an edge adds to the lag of each member behind it. */
    double lag(double length) {
        return delayWeight * length + hopMs;
    }
}
