package org.treecast.mst;

import static org.treecast.mst.Parents.NONE;

/**
 * A tree under construction. It hangs from the source, not from the root, and keeps each member's lag and the size of
 * its subtree up to date, so that the gain of an {@link EdgeExchange} is known without making it.
 */
final class Tree {
    private final TreeProblem problem;
    private final Objective objective;
    private final Candidates candidates;
    private final int top;
    private final int[] parent;
    private final int[] firstChild;
    private final int[] nextSibling;
    private final int[] room;
    private final int[] subtreeSize;
    private final double[] length;
    private final double[] lag;
    private final int[] scratch;

    /** A tree of one member. */
    Tree(TreeProblem problem, Objective objective, Candidates candidates, int top) {
        this.problem = problem;
        this.objective = objective;
        this.candidates = candidates;
        this.top = top;
        int size = problem.size();
        parent = Parents.none(size);
        firstChild = Parents.none(size);
        nextSibling = Parents.none(size);
        room = new int[size];
        subtreeSize = new int[size];
        length = new double[size];
        lag = new double[size];
        scratch = new int[size];
        for (int member = 0; member < size; member++) {
            room[member] = problem.maxDegree(member);
        }
        subtreeSize[top] = 1;
    }

    /**
     * The part of {@code parents} that hangs from the root, even where it exceeds a fan-out or uses an unmeasured edge.
     */
    static Tree of(TreeProblem problem, Objective objective, Candidates candidates, int[] parents) {
        int[] spanned = Parents.spannedFrom(parents, problem.root());
        int top = spanned[problem.source()] == NONE ? problem.root() : problem.source();
        int[] hung = Parents.hungFrom(spanned, top);
        var tree = new Tree(problem, objective, candidates, top);
        for (int member : Parents.topDown(hung, top)) {
            if (member != top) {
                tree.addLeaf(member, hung[member]);
            }
        }
        return tree;
    }

    /** The tree as it hangs from the root, which it must contain. */
    int[] toParents() {
        return Parents.hungFrom(parent, problem.root());
    }

    /** A copy that hangs from the source, if the source has been placed by now. */
    Tree copy() {
        return of(problem, objective, candidates, toParents());
    }

    TreeProblem problem() {
        return problem;
    }

    Objective objective() {
        return objective;
    }

    Candidates candidates() {
        return candidates;
    }

    boolean contains(int member) {
        return subtreeSize[member] > 0;
    }

    int memberCount() {
        return subtreeSize[top];
    }

    int parent(int member) {
        return parent[member];
    }

    int firstChild(int member) {
        return firstChild[member];
    }

    int nextSibling(int member) {
        return nextSibling[member];
    }

    /** How many more edges the member may have; negative if it is overloaded. */
    int room(int member) {
        return room[member];
    }

    boolean hasRoom() {
        for (int member = 0; member < room.length; member++) {
            if (room[member] > 0 && contains(member)) {
                return true;
            }
        }
        return false;
    }

    int subtreeSize(int member) {
        return subtreeSize[member];
    }

    /** The length of the edge to the member's parent. */
    double length(int member) {
        return length[member];
    }

    double lag(int member) {
        return lag[member];
    }

    boolean hangsByUnmeasuredEdge(int member) {
        return parent[member] != NONE && !candidates.isMeasured(member, parent[member]);
    }

    /** What the objective charges for this tree. */
    double chargeMs() {
        double sum = 0;
        for (int member = 0; member < parent.length; member++) {
            sum += contains(member) ? length[member] + lag[member] : 0;
        }
        return sum;
    }

    /** Edges beyond a fan-out, plus unmeasured edges. */
    int faults() {
        int faults = 0;
        for (int member = 0; member < parent.length; member++) {
            faults += Math.max(0, -room[member]) + (hangsByUnmeasuredEdge(member) ? 1 : 0);
        }
        return faults;
    }

    /** Writes the subtree's members into {@code members}, each after its parent, and returns their number. */
    int listSubtree(int head, int[] members) {
        int count = 0;
        members[count++] = head;
        for (int i = 0; i < count; i++) {
            for (int child = firstChild[members[i]]; child != NONE; child = nextSibling[child]) {
                members[count++] = child;
            }
        }
        return count;
    }

    void addLeaf(int leaf, int under) {
        subtreeSize[leaf] = 1;
        link(leaf, under);
        resizeFrom(under, 1);
        updateLags(leaf);
    }

    void removeLeaf(int leaf) {
        resizeFrom(parent[leaf], -1);
        unlink(leaf);
        subtreeSize[leaf] = 0;
    }

    /** Makes the exchange, and returns the one that undoes it. */
    EdgeExchange apply(EdgeExchange exchange) {
        int cut = exchange.cut();
        var undo = new EdgeExchange(/* cut= */ exchange.inner(), /* inner= */ cut, parent[cut], -exchange.gainMs());
        int moved = subtreeSize[cut];
        resizeFrom(parent[cut], -moved);
        // The path from the inner member up to the cut is reversed.
        int under = exchange.outer();
        int turned = 0;
        for (int member = exchange.inner(); under != cut; ) {
            int next = parent[member];
            int formerSize = subtreeSize[member];
            unlink(member);
            link(member, under);
            subtreeSize[member] = moved - turned;
            turned = formerSize;
            under = member;
            member = next;
        }
        resizeFrom(exchange.outer(), moved);
        updateLags(exchange.inner());
        return undo;
    }

    private void link(int child, int under) {
        parent[child] = under;
        length[child] = candidates.length(child, under);
        nextSibling[child] = firstChild[under];
        firstChild[under] = child;
        room[child]--;
        room[under]--;
    }

    private void unlink(int child) {
        int under = parent[child];
        if (firstChild[under] == child) {
            firstChild[under] = nextSibling[child];
        } else {
            int before = firstChild[under];
            while (nextSibling[before] != child) {
                before = nextSibling[before];
            }
            nextSibling[before] = nextSibling[child];
        }
        parent[child] = NONE;
        room[child]++;
        room[under]++;
    }

    private void resizeFrom(int member, int change) {
        for (int ancestor = member; ancestor != NONE; ancestor = parent[ancestor]) {
            subtreeSize[ancestor] += change;
        }
    }

    private void updateLags(int head) {
        int count = listSubtree(head, scratch);
        for (int i = 0; i < count; i++) {
            int member = scratch[i];
            lag[member] = lag[parent[member]] + objective.lag(length[member]);
        }
    }
}
