package org.treecast.daemon.link;

import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ServerChannel;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.handler.proxy.ProxyHandler;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.GenericFutureListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.link.Handshake.HandshakeStarter;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Nanos;

/** Dials and accepts TCP connections, and tunes their sockets. */
@SuppressWarnings("FutureReturnValueIgnored") // On the loop, registering is done on return, and fails what follows.
final class TcpDriver implements TransportDriver {
    private static final Logger LOG = LoggerFactory.getLogger(TcpDriver.class);

    /** Reads start small, for the sake of idle and unknown peers, and grow with the traffic. */
    private static final int MIN_READ_BYTES = 4 << 10;

    private static final int MAX_READ_BYTES = 256 << 10;
    private static final int READS_PER_TURN = 4;

    /** Netty's TLS stops encrypting at the high mark, so it must lie above a turn's output. */
    private static final WriteBufferWaterMark WATER_MARK =
            new WriteBufferWaterMark(Connection.MAX_ROOM_BYTES, 2 * Connection.MAX_ROOM_BYTES);

    private final Loop loop;
    private final HandshakeStarter handshakes;
    private final long answerNanos;
    private final TlsProvider provider;

    TcpDriver(Loop loop, OwnCertificate own, NetworkTrust trust, HandshakeStarter handshakes, long answerNanos) {
        this.loop = loop;
        this.handshakes = handshakes;
        this.answerNanos = answerNanos;
        provider = TlsProvider.best(loop.natives(), own, trust);
    }

    /** Whether the kernel gives new connections BBR for their congestion control. */
    static boolean usesBbr() {
        try {
            return Files.readAllLines(Path.of("/proc/sys/net/ipv4/tcp_congestion_control"))
                    .contains("bbr");
        } catch (IOException notLinux) {
            return false;
        }
    }

    @Override
    public ChannelFuture bind(
            InetSocketAddress address, @Nullable SocketProtocolFamily family, PendingHandshakes pending) {
        ServerChannel server = loop.tcpServerSockets(family).newChannel();
        server.config().setAutoRead(false).setOption(ChannelOption.SO_REUSEADDR, true);
        server.pipeline().addLast(new TcpAcceptHandler(pending));
        loop.eventLoop().register(server);
        return server.bind(address);
    }

    @Override
    public void connect(InetSocketAddress address, Outcome outcome) {
        SocketChannel channel = loop.tcpSockets().newChannel();
        SslHandler tls = provider.newHandler(loop.allocator(), true);
        Handshake handshake = handshakes.begin(tls.engine(), () -> TcpConnection.closeBelowTls(channel), outcome);
        channel.config().setConnectTimeoutMillis((int) TimeUnit.NANOSECONDS.toMillis(answerNanos));
        start(channel, tls, handshake, null);
        // The listener comes first: a failed connect also closes the channel, with a vaguer error.
        channel.connect(address, channel.newPromise().addListener(connected -> {
            if (!connected.isSuccess()) {
                handshake.fail(connected.cause());
            }
        }));
    }

    /** Tries one of a proxy's addresses. Until the tunnel stands, any failure is the proxy's and not the daemon's. */
    void connectThrough(InetSocketAddress proxyAddress, ProxyTunnel tunnel, Outcome outcome) {
        // It throws on a port that is none, so it comes before anything that would have to be closed.
        InetSocketAddress destination = tunnel.destination();
        SocketChannel channel = loop.tcpSockets().newChannel();
        SslHandler tls = provider.newHandler(loop.allocator(), true);
        Handshake handshake = handshakes.begin(tls.engine(), () -> TcpConnection.closeBelowTls(channel), outcome);
        channel.config().setConnectTimeoutMillis((int) TimeUnit.NANOSECONDS.toMillis(answerNanos));
        ProxyHandler proxy = tunnel.newHandler(proxyAddress);
        proxy.setConnectTimeoutMillis(2 * TimeUnit.NANOSECONDS.toMillis(answerNanos));
        GenericFutureListener<Future<Object>> blame = step -> {
            if (!step.isSuccess()) {
                handshake.fail(Failure.PROXY, tunnel.explain(step.cause()));
            }
        };
        start(channel, tls, handshake, destination);
        channel.pipeline().addFirst(proxy);
        proxy.connectFuture().addListener(blame);
        channel.connect(destination, channel.newPromise().addListener(blame));
    }

    /** @param behindProxy the daemon's address, if the socket's other end is a proxy */
    private void start(
            SocketChannel channel, SslHandler tls, Handshake handshake, @Nullable InetSocketAddress behindProxy) {
        channel.config()
                .setTcpNoDelay(true)
                .setAllocator(loop.allocator())
                .setWriteBufferWaterMark(WATER_MARK)
                .setRecvByteBufAllocator(
                        new AdaptiveRecvByteBufAllocator(MIN_READ_BYTES, MIN_READ_BYTES, MAX_READ_BYTES)
                                .maxMessagesPerRead(READS_PER_TURN));
        new TcpHandshakeHandler(loop, channel, tls, handshake, behindProxy).start();
        loop.eventLoop().register(channel);
    }

    private final class TcpAcceptHandler extends ChannelInboundHandlerAdapter {
        private final LogLimit errorLines = new LogLimit(Duration.ofMinutes(1));
        private final PendingHandshakes pending;

        TcpAcceptHandler(PendingHandshakes pending) {
            this.pending = pending;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object accepted) {
            SocketChannel channel = (SocketChannel) accepted;
            SslHandler tls = provider.newHandler(loop.allocator(), false);
            start(
                    channel,
                    tls,
                    pending.admit(channel.remoteAddress(), tls.engine(), () -> TcpConnection.closeBelowTls(channel)),
                    null);
        }

        /** The connection stays in the kernel's queue, so trying again at once would spin. */
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            loop.counters().named("link_accept_errors").increment();
            if (errorLines.admits()) {
                LOG.warn(
                        "Cannot accept a link: {}; if files ran out, raise `ulimit -n`", FailureCauses.describe(cause));
            }
            Channel server = context.channel();
            server.config().setAutoRead(false);
            loop.after(Nanos.seconds(1), () -> server.config().setAutoRead(true));
        }
    }
}
