package org.treecast.daemon.link;

import io.netty.channel.ChannelFuture;
import io.netty.channel.socket.SocketProtocolFamily;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Dialer;

/** Listens and dials over one transport: TLS on TCP, or QUIC on UDP. */
interface TransportDriver {
    /**
     * Binds a socket that reads nothing until its auto-read is switched on. The future is complete on return.
     *
     * @param family null for both IPv4 and IPv6
     */
    ChannelFuture bind(InetSocketAddress address, @Nullable SocketProtocolFamily family, PendingHandshakes pending);

    /** Tries one address. The outcome may be called before this returns. */
    void connect(InetSocketAddress address, Dialer.Outcome outcome);
}
