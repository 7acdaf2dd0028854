package org.treecast.daemon.bridge;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Reply;

/** One way between a group and an address. It carries traffic once it is both open and attached, in either order. */
public interface Bridge {
    /**
     * Looks the host up and makes the sockets. After a refusal it may be tried again.
     *
     * @param reply false, with nothing opened, if the group has this bridge already under another spelling
     */
    void open(Reply<Boolean> reply);

    /** What the group's membership must be given, if this bridge takes messages. */
    @Nullable
    Receiver receiver();

    /** Called each time the membership has joined its group. */
    default void attach(Membership membership) {}

    /** Called when the group is joined, and whenever its settings change. */
    default void onSettings(GroupInfo settings) {}

    /** What keeps it from carrying traffic, now that it has been opened. */
    List<Finding> findings();

    void close();
}
