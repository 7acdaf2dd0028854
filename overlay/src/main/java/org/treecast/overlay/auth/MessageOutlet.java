package org.treecast.overlay.auth;

import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Message;

/** Sends a message to any daemon, directly or through relays. It may be lost. */
public interface MessageOutlet {
    /** @param repeat how often the same message has been sent before */
    void send(NodeId to, Message message, int repeat);

    default void send(NodeId to, Message message) {
        send(to, message, 0);
    }
}
