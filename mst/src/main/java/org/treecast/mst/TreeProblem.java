package org.treecast.mst;

import java.util.Arrays;
import java.util.Objects;

/**
 * What a tree is built from.
 *
 * @param delays only the pairs measured here can become edges
 * @param root the member without a parent: the group's owner
 * @param source the member from which delays are counted; the root stands in while the source is outside the tree
 * @param fanout the most children of each member, in the tree as it hangs from the root; 0 makes it a leaf
 */
@SuppressWarnings("ArrayRecordComponent") // An argument list, never compared or kept.
public record TreeProblem(Delays delays, int root, int source, int[] fanout) {
    public TreeProblem {
        Objects.checkIndex(root, delays.size());
        Objects.checkIndex(source, delays.size());
        if (fanout.length != delays.size() || Arrays.stream(fanout).anyMatch(children -> children < 0)) {
            throw new IllegalArgumentException("each of " + delays.size() + " members needs a fan-out of 0 or more");
        }
    }

    public int size() {
        return delays.size();
    }

    TreeProblem withoutBounds() {
        int[] unbounded = new int[size()];
        Arrays.fill(unbounded, size());
        return new TreeProblem(delays, root, source, unbounded);
    }

    /** The fan-out as a bound on a member's edges, which holds whichever member the tree is hung from. */
    int maxDegree(int member) {
        return Math.min(fanout[member], size()) + (member == root ? 0 : 1);
    }
}
