package org.treecast.overlay.group.member;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;

/** A member's side of a tree strategy. With the defaults, the member only does as the owner says. */
public interface MemberStrategy {
    /** The member's place in the tree. */
    interface TreePosition {
        Optional<Claim> claim();

        Interest interest();

        Optional<Contact> parent();

        List<NodeId> neighbours();

        /** Whether it is in the tree to stay, and has that child already or room for another. */
        boolean canTake(NodeId child);

        void reportSoon();
    }

    /** The link for the edge to that parent, if it is not to be the direct one. */
    default Optional<Link> tunnelTo(Contact parent) {
        return Optional.empty();
    }

    /** Called before each report: the owner, or this daemon's interest, may have changed. */
    default void review() {}

    /** The parents that it would like, best first. */
    default List<NodeId> candidates() {
        return List.of();
    }

    /** A parent to try at once, without waiting for the owner. */
    default Optional<Contact> onOrphaned(NodeId lostParent) {
        return Optional.empty();
    }

    default void close() {}
}
