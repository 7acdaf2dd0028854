package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

import java.util.BitSet;

/**
 * Lowers a tree's charge by single exchanges, and by pairs in which the first overloads a member and the second
 * relieves it. It adds no fault. Where no fan-out binds and only length is charged, it ends at the minimum spanning
 * tree.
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

    /** Makes moves until none gains its toll. Pairs cost more to find and to make, so single exchanges go first. */
    void descend(Toll toll) {
        boolean moved = true;
        while (moved) {
            moved = sweep(toll, false) || sweep(toll, true);
        }
    }

    private boolean sweep(Toll toll, boolean inPairs) {
        boolean moved = false;
        for (int cut = 0; cut < tree.problem().size() && !exchanges.isExhausted(); cut++) {
            if (tree.parent(cut) != NONE) {
                moved |= move(cut, toll, inPairs);
            }
        }
        return moved;
    }

    private boolean move(int cut, Toll toll, boolean inPairs) {
        double tollMs = toll.forCutting(tree, cut);
        Exchange first = exchanges.best(cut, tollMs, inPairs ? nobody : null);
        if (first == null) {
            return false;
        }
        int overloaded = exchanges.overloadedBy(first);
        Exchange undo = tree.apply(first);
        if (overloaded == NONE) {
            return true;
        }
        Exchange second = exchanges.bestAround(overloaded, 2 * tollMs - first.gainMs(), null);
        tree.apply(second == null ? undo : second);
        return second != null;
    }
}
