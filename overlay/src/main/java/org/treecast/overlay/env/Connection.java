package org.treecast.overlay.env;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import org.treecast.config.HostPort;

/**
 * An authenticated, encrypted, ordered pipe of frames to one daemon of this network. It loses nothing until it ends.
 */
public interface Connection extends FrameSink {
    /** Room for the largest message, or for the table of a large group, and its header. */
    int MAX_FRAME_BYTES = 4 << 20;

    /** The reason for the end of a connection that the peer has closed on purpose. */
    String CLOSED_BY_PEER = "closed by the peer";

    /** Whom the certificate names. */
    NodeId peer();

    /** Empty where no certificate stands behind the peer, as in a tunnel through other daemons. */
    Optional<PeerCertificate> certificate();

    /** The far end as this host sees it: an IP literal, or the name that a proxy was asked for. */
    HostPort remoteAddress();

    /** Must be called before the call that handed over this connection returns. */
    void listen(Listener listener);

    /** Queues a frame, with room or without; it leaves at the end of this loop turn. Ignored once closed. */
    void send(ByteBuf frame);

    /** Bytes queued in this process. */
    long unsentBytes();

    /** A count that grows whenever the peer shows a sign of life, even with less than a whole frame. */
    long arrivals();

    /** The handshake's round trip as the kernel timed it, which a cold JVM does not lengthen; else the largest long. */
    default long handshakeRttNanos() {
        return Long.MAX_VALUE;
    }

    /** Sends what is queued if it can, then ends. The listener hears nothing more. */
    void close();

    /** What happens on a connection. */
    interface Listener {
        /** The frame has its memory to itself, so it may be kept for long without pinning more. */
        void onFrame(ByteBuf frame);

        void onRoom();

        void onClosed(String reason);
    }
}
