package org.treecast.overlay.wire;

import org.treecast.overlay.env.NodeId;

/**
 * Whose a stream is.
 *
 * @param id random
 * @param sender the word that applications see
 */
public record StreamName(long id, NodeId origin, String sender) {
    /** The name of the sender's daemon. */
    public String host() {
        return sender.substring(0, Math.max(0, sender.indexOf('/')));
    }
}
