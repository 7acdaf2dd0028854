package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/** Sends a {@link Message} to any daemon. Delivery is not assured. */
public interface Messenger {
    default void send(NodeId to, Message message) {
        send(to, message, 0);
    }

    /** @param repeat how often it has been sent before with no answer; repeats may take another way */
    void send(NodeId to, Message message, int repeat);

    /** About how long an answer from that daemon takes, on the generous side. */
    long answerTimeout(NodeId to);

    /** Whether a long message to that daemon has yet to leave this one. A short one that is sent now would pass it. */
    boolean hasBulkWaiting(NodeId to);
}
