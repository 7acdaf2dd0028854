package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

import java.util.BitSet;

/**
 * Lowers a tree's charge by single exchanges, and by pairs in which the first overloads a member and the second
 * relieves it. It never leaves a member overloaded that was not, nor adds an unmeasured edge. Where no fan-out binds
 * and only length is charged, it ends at the minimum spanning tree.
 */
final class LocalSearch {
    private static final long STEPS = 3_000_000;

    private final Tree tree;
    private final Exchanges exchanges;
    private final BitSet nobody = new BitSet();

    /** All descents of one search share one allowance of steps. */
    LocalSearch(Tree tree) {
        this.tree = tree;
        exchanges = new Exchanges(tree, STEPS);
    }

    /**
     * Makes moves until none gains as much as the threshold. Pairs cost more to find and to make, so single exchanges
     * go first.
     */
    void descend(GainThreshold threshold) {
        boolean moved = true;
        while (moved) {
            moved = sweep(threshold, false) || sweep(threshold, true);
        }
    }

    private boolean sweep(GainThreshold threshold, boolean inPairs) {
        boolean moved = false;
        for (int cut = 0; cut < tree.problem().size() && !exchanges.isExhausted(); cut++) {
            if (tree.parent(cut) != NONE) {
                moved |= move(cut, threshold, inPairs);
            }
        }
        return moved;
    }

    private boolean move(int cut, GainThreshold threshold, boolean inPairs) {
        double tollMs = threshold.forCutting(tree, cut);
        EdgeExchange first = exchanges.best(cut, tollMs, inPairs ? nobody : null);
        if (first == null) {
            return false;
        }
        int overloaded = exchanges.overloadedBy(first);
        EdgeExchange undo = tree.apply(first);
        if (overloaded == NONE) {
            return true;
        }
        EdgeExchange second = exchanges.bestAround(overloaded, 2 * tollMs - first.gainMs(), null);
        tree.apply(second == null ? undo : second);
        return second != null;
    }
}
