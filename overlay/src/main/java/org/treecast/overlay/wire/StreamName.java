package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/**
 * Identifies a stream and its sender.
 *
 * @param id random
 * @param sender the sender's name as applications see it
 */
public record StreamName(long id, NodeId origin, String sender) {
    /** The name of the sender's daemon. */
    public String host() {
        return sender.substring(0, Math.max(0, sender.indexOf('/')));
    }
}
