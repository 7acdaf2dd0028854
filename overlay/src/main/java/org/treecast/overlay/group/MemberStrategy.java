package org.treecast.overlay.group;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;

/** A member's side of a tree strategy. Under {@code mst} and {@code balanced} it only does as it is told. */
interface MemberStrategy {
    static MemberStrategy of(Group group) {
        return switch (group.title.descriptor().tree()) {
            case BALANCED, MST, BLOOM -> group.services.links()::to;
            case CAPTURE -> new CaptureManner(group);
            case LCP, LA_LCP -> new RouteManner(group);
        };
    }

    Link linkTo(Contact parent);

    /** The owner, or this daemon's interest, may have changed. */
    default void review() {}

    /** The parents that it would like, best first. */
    default List<NodeId> candidates() {
        return List.of();
    }

    /** A parent to try at once, without waiting for the owner. */
    default Optional<Contact> onOrphaned(NodeId lostParent) {
        return Optional.empty();
    }

    default void onCaptured(Captured request) {}

    default void onOffer(Offer offer) {}

    default void close() {}
}
