package org.treecast.daemon.state;

import org.jspecify.annotations.Nullable;
import org.treecast.daemon.bridge.Endpoint;

/**
 * Why the daemon itself stays in a group.
 *
 * @param join true for a standing join, false for having created the group
 */
record Purpose(boolean join, @Nullable Endpoint bridge) {
    static final Purpose CREATE = new Purpose(false, null);
    static final Purpose JOIN = new Purpose(true, null);

    static Purpose bridging(Endpoint endpoint) {
        return new Purpose(true, endpoint);
    }
}
