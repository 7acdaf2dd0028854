package org.treecast.overlay.gateway.lan;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.Channel;

/** The part of PIM-SM (RFC 7761) that source-specific multicast needs. */
sealed interface PimMessage {
    /** A hold time that never runs out. */
    int FOREVER = 0xFFFF;

    /**
     * A router is on the link; with a hold time of 0, it is leaving.
     *
     * @param generation changes when the router has lost its state
     * @param addresses its others on the link
     * @param candidate null unless it is a Treecast gateway
     */
    record PimHello(
            int holdSeconds,
            long priority,
            int generation,
            List<IpAddress> addresses,
            @Nullable ForwarderCandidate candidate)
            implements PimMessage {}

    /**
     * Asks the upstream router to start and to stop channels.
     *
     * @param sharedTreeJoins how many joins there were besides, for a rendezvous point's tree
     */
    record JoinPrune(
            IpAddress upstream, int holdSeconds, List<Channel> joins, List<Channel> prunes, int sharedTreeJoins)
            implements PimMessage {}
}
