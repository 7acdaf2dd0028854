package org.treecast.mst;

/**
 * What a move must gain to be made. The relative part grows with the measurements that the gain rests on, as their
 * jitter does.
 *
 * @param share of the edge given up, and of the lag of all who move with it
 */
record GainThreshold(double share, double fixedMs) {
    /** Just enough that rounding errors cannot send a search round in circles. */
    static final GainThreshold NONE = new GainThreshold(1e-9, 1e-6);

    double forCutting(Tree tree, int cut) {
        return fixedMs + share * (tree.length(cut) + tree.subtreeSize(cut) * tree.lag(cut));
    }
}
