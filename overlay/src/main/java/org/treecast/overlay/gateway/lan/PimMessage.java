package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.Channel;

/** The messages of PIM-SM (RFC 7761) that a gateway reads. */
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

    /** Asks the upstream router to start and to stop channels and groups. */
    record JoinPrune(IpAddress upstream, int holdSeconds, List<TreeChange> changes) implements PimMessage {}

    /**
     * One join or prune.
     *
     * @param shared whether it is about the rendezvous point's tree: the whole of it if the source is unspecified
     */
    record TreeChange(Channel channel, boolean shared, boolean joins) {}

    /**
     * A router tells its rendezvous point of a source.
     *
     * @param packet what the source sent, from index 0; null if the router only says that it still sends
     */
    record Register(Channel channel, @Nullable ByteBuf packet) implements PimMessage {}
}
