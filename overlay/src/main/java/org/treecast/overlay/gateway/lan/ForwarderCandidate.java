package org.treecast.overlay.gateway.lan;

import java.util.Comparator;
import org.treecast.overlay.env.NodeId;

/**
 * One interface of one gateway, as it stands for election on its LAN.
 *
 * @param port tells apart the interfaces of one gateway, which may have been plugged into one LAN
 * @param linked whether the gateway has a link to any other daemon
 */
record ForwarderCandidate(NodeId gateway, int port, boolean linked, boolean forwarding) {
    /** The one that forwards already keeps the job, so that a gateway's return disturbs no stream. */
    static final Comparator<ForwarderCandidate> RANK = Comparator.comparing(ForwarderCandidate::linked)
            .thenComparing(ForwarderCandidate::forwarding)
            .thenComparing(ForwarderCandidate::gateway)
            .thenComparingInt(ForwarderCandidate::port);

    boolean isSameAs(ForwarderCandidate other) {
        return gateway.equals(other.gateway) && port == other.port;
    }
}
