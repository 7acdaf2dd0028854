package org.treecast.daemon.link;

import java.util.Set;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Counters;

/**
 * What the parts of one peer port share.
 *
 * @param connections those whose sockets are open; each adds and removes itself
 */
record PortResources(
        Loop loop, Counters counters, HandshakeLimits limits, NetworkTrust trust, Set<FramedConnection> connections) {
    /** The name and version of the protocol, agreed in every handshake. */
    static final String ALPN = "treecast/1";
}
