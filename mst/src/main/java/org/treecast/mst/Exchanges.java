package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Finds a tree's best exchanges, until it has used up its steps. A step is one member or edge looked at. */
final class Exchanges {
    /** As the least gain, it accepts every exchange, even one that makes the tree worse. */
    static final double AT_ANY_LOSS = Double.NEGATIVE_INFINITY;

    private final Tree tree;
    private final int[] subtree;
    private final int[] seenInScan;
    /** For each member of the subtree, how much more lag the subtree has within it when hung by that member. */
    private final double[] turningLoss;

    private int scan;
    private long stepsLeft;

    Exchanges(Tree tree, long steps) {
        this.tree = tree;
        stepsLeft = steps;
        subtree = new int[tree.problem().size()];
        seenInScan = new int[subtree.length];
        turningLoss = new double[subtree.length];
    }

    boolean isExhausted() {
        return stepsLeft <= 0;
    }

    /**
     * The best exchange of the edge above {@code cut} that gains more than {@code leastGainMs}.
     *
     * @param spared null if the new edge must overload nobody; else it may overload one member that is not in this set
     */
    @Nullable
    EdgeExchange best(int cut, double leastGainMs, @Nullable BitSet spared) {
        if (isExhausted()) {
            return null;
        }
        Objective objective = tree.objective();
        int size = markSubtree(cut);
        double saved = tree.length(cut) + size * tree.lag(cut);
        double bestGain = leastGainMs;
        int bestInner = NONE;
        int bestOuter = NONE;
        for (int i = 0; i < size; i++) {
            int inner = subtree[i];
            boolean innerFull = isFullWithout(cut, inner);
            if (innerFull && (spared == null || spared.get(inner))) {
                continue;
            }
            int[] peers = tree.candidates().peers(inner);
            double[] lengths = tree.candidates().lengths(inner);
            int rank = 0;
            for (; rank < peers.length; rank++) {
                double ceiling = saved - turningLoss[inner] - lengths[rank] - size * objective.lag(lengths[rank]);
                if (ceiling <= bestGain) {
                    break;
                }
                int outer = peers[rank];
                double gain = ceiling - size * tree.lag(outer);
                if (gain > bestGain
                        && seenInScan[outer] != scan
                        && tree.contains(outer)
                        && (inner != cut || outer != tree.parent(cut))
                        && (!isFullWithout(cut, outer) || (!innerFull && spared != null && !spared.get(outer)))) {
                    bestGain = gain;
                    bestInner = inner;
                    bestOuter = outer;
                }
            }
            stepsLeft -= rank;
        }
        return bestInner == NONE ? null : new EdgeExchange(cut, bestInner, bestOuter, bestGain);
    }

    /** As {@link #best}, over all the edges of one member. */
    @Nullable
    EdgeExchange bestAround(int member, double leastGainMs, @Nullable BitSet spared) {
        EdgeExchange best = tree.parent(member) == NONE ? null : best(member, leastGainMs, spared);
        for (int child = tree.firstChild(member); child != NONE; child = tree.nextSibling(child)) {
            EdgeExchange better = best(child, best == null ? leastGainMs : best.gainMs(), spared);
            best = better == null ? best : better;
        }
        return best;
    }

    /** The member that the exchange, not yet made, would overload, or {@link Parents#NONE}. */
    int overloadedBy(EdgeExchange exchange) {
        if (isFullWithout(exchange.cut(), exchange.inner())) {
            return exchange.inner();
        }
        return isFullWithout(exchange.cut(), exchange.outer()) ? exchange.outer() : NONE;
    }

    private boolean isFullWithout(int cut, int member) {
        int freed = member == cut || member == tree.parent(cut) ? 1 : 0;
        return tree.room(member) + freed <= 0;
    }

    private int markSubtree(int cut) {
        int size = tree.listSubtree(cut, subtree);
        stepsLeft -= size;
        seenInScan[cut] = ++scan;
        turningLoss[cut] = 0;
        for (int i = 1; i < size; i++) {
            int member = subtree[i];
            seenInScan[member] = scan;
            // Hanging by a child brings its own subtree one edge nearer, and takes the rest one edge farther.
            turningLoss[member] = turningLoss[tree.parent(member)]
                    + tree.objective().lag(tree.length(member)) * (size - 2 * tree.subtreeSize(member));
        }
        return size;
    }
}
