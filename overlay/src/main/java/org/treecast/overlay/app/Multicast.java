package org.treecast.overlay.app;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;

/** An application's requests. */
public interface Multicast {
    int MAX_MESSAGE_BYTES = 1 << 20;

    /**
     * Creates a group that lasts until deleted, and keeps this daemon in it until the membership is closed. A setting
     * left null is the default for a new group, and agrees with any existing one. So does a latency of zero.
     */
    Membership create(
            GroupRef.Name group,
            @Nullable TreeKind tree,
            @Nullable Delivery delivery,
            Duration latency,
            Membership.Listener listener);

    /**
     * Keeps this daemon in a group until the membership is closed.
     *
     * @param ifNew the delivery of the group, should this join create it
     */
    default Membership join(GroupRef group, Delivery ifNew, @Nullable Receiver receiver, Membership.Listener listener) {
        return join(group, ifNew, Duration.ZERO, receiver, listener);
    }

    /**
     * Joins a group that must have this latency, unless that is zero. A group that nobody created and that has no
     * latency adopts it, and becomes live. With any other that differs, the membership ends with {@code CONFLICT}.
     */
    Membership join(
            GroupRef group,
            Delivery ifNew,
            Duration latency,
            @Nullable Receiver receiver,
            Membership.Listener listener);

    /**
     * Joins again after a restart. The group is brought back with its ID and settings if nobody kept it going. The
     * membership ends with {@code NO_GROUP} if the group was deleted meanwhile, and waits out any other trouble.
     *
     * @param creator whether this daemon created it; no other can bring a {@code bloom} group back
     */
    Membership restore(
            GroupInfo remembered, boolean creator, @Nullable Receiver receiver, Membership.Listener listener);

    /** Starts a stream. It takes messages at once, even before the group is found. */
    Sender sender(GroupRef group, Delivery ifNew, Sender.Listener listener);

    /**
     * Keeps this daemon in a group for a sender that waits for receivers, and founds the group if need be. No stream
     * begins, so receivers notice nothing. It keeps trying through every refusal but that of the access rules.
     *
     * @param reply is answered at once, and refused if this daemon may not send to the group
     */
    Membership awaitReceivers(GroupRef group, Reply<GroupRef> reply);

    void delete(GroupRef group, Reply<GroupInfo> reply);

    void tree(GroupRef group, Reply<TreeView> reply);
}
