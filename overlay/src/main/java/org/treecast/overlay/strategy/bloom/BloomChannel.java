package org.treecast.overlay.strategy.bloom;

import java.util.List;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.TreeSnapshot;

/** This daemon's part in one {@code bloom} group, as its source or as a member. */
public interface BloomChannel {
    /** What the group needs to hear. */
    interface Listener {
        /** Whatever is sent from now on is due to this daemon. */
        void onJoined();

        /** The source runs, but has no such group: it was deleted, or is yet to be restored. */
        void onDisowned();
    }

    /** At the source, the routes to the members, each daemon after its parent. Elsewhere, nothing. */
    default List<TreeSnapshot.Branch> tree() {
        return List.of();
    }

    /** From the source, tells every member. */
    default void tellAll(Message message) {}

    void close();
}
