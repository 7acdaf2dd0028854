package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.quic.QuicConnectionStats;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamFrame;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Transport;

/** A connection over the one stream of a QUIC connection. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty reports the failures of a close to the pipeline.
final class QuicConnection extends FramedConnection {
    static final int READ_BYTES = 64 << 10;

    /** Longer than a heartbeat's interval plus the worst delay of a bad path. */
    private static final long STALL_TIMEOUT = Nanos.seconds(6);

    private final LossMeter loss = new LossMeter();
    private final Loop loop;
    private final QuicStreamChannel stream;
    private final Runnable read;
    private final InetAddress localAddress;
    private long packetsReceived;
    private long readAt;

    QuicConnection(Loop loop, X509Certificate peer, QuicStreamChannel stream, InetSocketAddress remote) {
        super(loop, peer, remote);
        this.stream = stream;
        this.loop = loop;
        read = stream::read;
        readAt = loop.nowNanos();
        InetAddress bound = ((InetSocketAddress) stream.parent().parent().localAddress()).getAddress();
        localAddress = bound.isAnyLocalAddress() ? sourceAddressTowards(remote, bound) : bound;
    }

    /** By default Netty reads the stream after each packet. Reading once for all that a turn brings costs far less. */
    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        readAt = loop.nowNanos();
        stream.config().setAutoRead(false);
        loop.soon(read);
    }

    /**
     * Where a wildcard socket's packets leave from. Connecting a UDP socket asks the routing table, and sends nothing.
     */
    private static InetAddress sourceAddressTowards(InetSocketAddress remote, InetAddress unknown) {
        try (var probe = new DatagramSocket()) {
            probe.connect(remote);
            return probe.getLocalAddress();
        } catch (IOException noRoute) {
            return unknown;
        }
    }

    @Override
    public Transport transport() {
        return Transport.UDP;
    }

    /**
     * Packets stop counting while the stream stands still. That happens when a path's MTU shrinks: small packets pass,
     * and QUIC goes on resending large ones. The next connection probes afresh.
     */
    @Override
    public long arrivals() {
        QuicConnectionStats stats = stats();
        if (stats != null && loop.nowNanos() - readAt < STALL_TIMEOUT) {
            packetsReceived = stats.recv();
        }
        return packetsReceived;
    }

    @Override
    public double lossRate() {
        QuicConnectionStats stats = stats();
        return stats == null ? 0 : loss.update(stats.sent(), stats.lost());
    }

    /** On the loop the answer is immediate. */
    private @Nullable QuicConnectionStats stats() {
        return stream.parent().collectStats().getNow();
    }

    /** As one buffer, because Netty sends packets after each write, not at a flush. */
    @Override
    void transmit(List<ByteBuf> pieces) {
        ByteBuf all = pieces.size() == 1 ? pieces.get(0) : Unpooled.wrappedBuffer(pieces.toArray(ByteBuf[]::new));
        track(all.readableBytes(), stream.writeAndFlush(all));
    }

    /** A write, since {@code shutdownOutput} would overtake the writes that are still queued. */
    @Override
    void finishOutput() {
        stream.writeAndFlush(QuicStreamFrame.EMPTY_FIN);
    }

    @Override
    void closeSocket() {
        stream.parent().close();
    }

    @Override
    InetAddress localAddress() {
        return localAddress;
    }
}
