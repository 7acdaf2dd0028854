package org.treecast.mst;

import static org.treecast.mst.Exchanges.AT_ANY_LOSS;
import static org.treecast.mst.Parents.NONE;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.function.IntPredicate;

/**
 * Makes a tree complete and valid, whatever that does to its charge. The problem is NP-hard (with a fan-out of 1 it
 * asks for a Hamiltonian path), so this is a bounded search: the excess edge of an overloaded member is passed from
 * member to member until it reaches one with room. A chain that fails is undone, so a tree never gains a fault (an
 * excess or unmeasured edge) or loses a member.
 */
final class TreeRepair {
    private static final long STEPS = 4_000_000;
    private static final int LONGEST_CHAIN = 24;
    private static final int PARENTS_TRIED = 3;

    private final Tree tree;
    private final Exchanges exchanges;
    private final int size;

    TreeRepair(Tree tree) {
        this.tree = tree;
        exchanges = new Exchanges(tree, STEPS);
        size = tree.problem().size();
    }

    /** Takes edges from overloaded members, and replaces unmeasured edges. */
    void removeFaults() {
        boolean progress = true;
        while (progress) {
            progress = false;
            for (int member = 0; member < size; member++) {
                while (tree.room(member) < 0 && shedEdge(member)) {
                    progress = true;
                }
                progress |= tree.hangsByUnmeasuredEdge(member) && replaceEdgeAbove(member);
            }
        }
    }

    /**
     * Adds the members that are outside the tree: those that can have children first, so that leaves do not use up the
     * last free places.
     */
    void placeEveryone(double pull) {
        place(pull, member -> tree.problem().fanout()[member] > 0);
        place(pull, member -> tree.problem().maxDegree(member) > 0);
    }

    private void place(double pull, IntPredicate eligible) {
        boolean progress = true;
        while (progress && tree.memberCount() < size) {
            PrimDijkstra.extend(tree, pull, eligible);
            progress = false;
            for (int member = 0; member < size; member++) {
                progress |= !tree.contains(member) && eligible.test(member) && squeezeIn(member);
            }
        }
    }

    private boolean squeezeIn(int member) {
        int tried = 0;
        for (int peer : tree.candidates().peers(member)) {
            if (tree.contains(peer) && tried++ < PARENTS_TRIED) {
                tree.addLeaf(member, peer);
                if (tree.room(peer) >= 0 || shedEdge(peer)) {
                    return true;
                }
                tree.removeLeaf(member);
            }
        }
        return false;
    }

    private boolean replaceEdgeAbove(int member) {
        EdgeExchange exchange = exchanges.best(member, AT_ANY_LOSS, null);
        if (exchange == null) {
            exchange = exchanges.best(member, AT_ANY_LOSS, new BitSet());
        }
        if (exchange == null) {
            return false;
        }
        int overloaded = exchanges.overloadedBy(exchange);
        EdgeExchange undo = tree.apply(exchange);
        if (overloaded == NONE || shedEdge(overloaded)) {
            return true;
        }
        tree.apply(undo);
        return false;
    }

    /** Takes one edge from an overloaded member and overloads no other, or else leaves the tree as it was. */
    private boolean shedEdge(int member) {
        if (exchanges.isExhausted() || !tree.hasRoom()) {
            return false;
        }
        Deque<EdgeExchange> undo = new ArrayDeque<>();
        var visited = new BitSet();
        int overloaded = member;
        while (undo.size() < LONGEST_CHAIN) {
            visited.set(overloaded);
            EdgeExchange exchange = exchanges.bestAround(overloaded, AT_ANY_LOSS, null);
            if (exchange != null) {
                tree.apply(exchange);
                return true;
            }
            exchange = exchanges.bestAround(overloaded, AT_ANY_LOSS, visited);
            if (exchange == null) {
                break;
            }
            overloaded = exchanges.overloadedBy(exchange);
            if (overloaded == NONE) {
                break;
            }
            undo.push(tree.apply(exchange));
        }
        undo.forEach(tree::apply);
        return false;
    }
}
