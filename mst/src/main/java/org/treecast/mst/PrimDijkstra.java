package org.treecast.mst;

import java.util.PriorityQueue;
import java.util.function.IntPredicate;

/**
 * Prim-Dijkstra within fan-outs: adds the member whose edge is shortest, counting a multiple of its parent's lag as
 * part of the edge. JGraphT has Prim's and Dijkstra's algorithms, but neither their blend nor degree bounds.
 */
final class PrimDijkstra {
    private final Tree tree;
    private final double pull;
    private final IntPredicate eligible;
    /** One offer for each member with room: its nearest peer that was outside the tree when it last looked. */
    private final PriorityQueue<CandidateEdge> offers = new PriorityQueue<>();

    private record CandidateEdge(double price, int parent, int rank) implements Comparable<CandidateEdge> {
        @Override
        public int compareTo(CandidateEdge other) {
            int byPrice = Double.compare(price, other.price);
            return byPrice != 0 ? byPrice : Integer.compare(parent, other.parent);
        }
    }

    private PrimDijkstra(Tree tree, double pull, IntPredicate eligible) {
        this.tree = tree;
        this.pull = pull;
        this.eligible = eligible;
    }

    /**
     * Adds eligible members until no member with room has one for a peer.
     *
     * @param pull the multiple of the lag: the higher, the nearer the tree comes to shortest paths
     */
    static void extend(Tree tree, double pull, IntPredicate eligible) {
        new PrimDijkstra(tree, pull, eligible).run();
    }

    private void run() {
        for (int member = 0; member < tree.problem().size(); member++) {
            if (tree.contains(member)) {
                offerFrom(member, 0);
            }
        }
        while (!offers.isEmpty()) {
            CandidateEdge offer = offers.remove();
            int child = tree.candidates().peers(offer.parent())[offer.rank()];
            if (!tree.contains(child)) {
                tree.addLeaf(child, offer.parent());
                offerFrom(child, 0);
            }
            offerFrom(offer.parent(), offer.rank() + 1);
        }
    }

    private void offerFrom(int parent, int firstRank) {
        int[] peers = tree.candidates().peers(parent);
        for (int rank = firstRank; rank < peers.length && tree.room(parent) > 0; rank++) {
            if (!tree.contains(peers[rank]) && eligible.test(peers[rank])) {
                offers.add(new CandidateEdge(
                        tree.candidates().lengths(parent)[rank] + pull * tree.lag(parent), parent, rank));
                return;
            }
        }
    }
}
