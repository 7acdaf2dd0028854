package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicChannelOption;
import io.netty.handler.codec.quic.QuicClientCodecBuilder;
import io.netty.handler.codec.quic.QuicCodecBuilder;
import io.netty.handler.codec.quic.QuicCongestionControlAlgorithm;
import io.netty.handler.codec.quic.QuicServerCodecBuilder;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.codec.quic.QuicSslEngine;
import io.netty.handler.ssl.ClientAuth;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.link.Handshake.HandshakeStarter;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.lane.NatProbe;

/**
 * Dials and accepts QUIC connections. Accepted ones share the port's socket. Each dialled one has a connected socket of
 * its own, which is what lets it hear ICMP errors.
 */
@SuppressWarnings("FutureReturnValueIgnored") // On the loop, registering is done on return, and fails what follows.
final class QuicDriver implements TransportDriver {
    /** The most that fits the 1,280-byte MTU of many VPNs, over IPv6. It serves where the path cannot be probed. */
    private static final int SAFE_PACKET_BYTES = 1232;

    /** What fills a jumbo frame. Most of QUIC's cost is for each packet, so it probes for the largest (RFC 8899). */
    private static final int LARGEST_PACKET_BYTES = 8952;

    private static final ChannelOption<Integer> IP_MTU_DISCOVER =
            new IntegerUnixChannelOption("IP_MTU_DISCOVER", 0, 10);
    private static final ChannelOption<Integer> IPV6_MTU_DISCOVER =
            new IntegerUnixChannelOption("IPV6_MTU_DISCOVER", 41, 23);

    /** Never fragment, whatever ICMP has said. A probe that went in fragments would prove nothing. */
    private static final int PMTUDISC_PROBE = 3;

    /** Credit is renewed when half is used, and the other half must cover 1 Gbit/s for 100 ms. */
    private static final int WINDOW_BYTES = 32 << 20;

    /** Only a last resort: the overlay's heartbeats notice a dead peer far sooner. */
    private static final int IDLE_SECONDS = 60;

    /** The kernel grants no more than {@code rmem_max} and {@code wmem_max}. */
    private static final int SOCKET_BUFFER_BYTES = 4 << 20;

    /** With GRO one read returns many packets, and loses those that do not fit. */
    private static final int GRO_READ_BYTES = 64 << 10;

    private static final int READS_PER_TURN = 64;

    private final Loop loop;
    private final LanePort lanes;
    private final HandshakeStarter handshakes;
    private final long answerNanos;
    private final QuicSslContext dialling;
    private final QuicSslContext accepting;

    QuicDriver(
            Loop loop,
            LanePort lanes,
            OwnCertificate own,
            NetworkTrust trust,
            HandshakeStarter handshakes,
            long answerNanos) {
        this.loop = loop;
        this.lanes = lanes;
        this.handshakes = handshakes;
        this.answerNanos = answerNanos;
        dialling = build(QuicSslContextBuilder.forClient().keyManager(own, null), trust);
        accepting = build(QuicSslContextBuilder.forServer(own, null).clientAuth(ClientAuth.REQUIRE), trust);
    }

    private static QuicSslContext build(QuicSslContextBuilder builder, NetworkTrust trust) {
        return builder.trustManager(trust)
                .endpointIdentificationAlgorithm(null)
                .applicationProtocols(Handshake.ALPN)
                .earlyData(false)
                .build();
    }

    @Override
    public ChannelFuture bind(
            InetSocketAddress address, @Nullable SocketProtocolFamily family, PendingHandshakes pending) {
        var ids = new ConnectionIds();
        var segmentation = new SegmentationOffload(loop);
        DatagramChannel socket = newSocket(family);
        socket.config().setAutoRead(false);
        socket.pipeline()
                .addLast(segmentation, lanes.handler(), new DatagramFilter(ids, loop.counters()))
                .addLast(tuned(new QuicServerCodecBuilder())
                        .initialMaxStreamsBidirectional(1)
                        .sslContext(accepting)
                        .connectionIdAddressGenerator(ids)
                        .tokenHandler(new RetryTokens(pending::isCrowded, loop::nowNanos, loop.counters()))
                        .option(ChannelOption.ALLOCATOR, loop.allocator())
                        .option(QuicChannelOption.SEGMENTED_DATAGRAM_PACKET_ALLOCATOR, segmentation)
                        .handler(new IncomingInitializer(pending))
                        .build());
        return socket.bind(address);
    }

    @Override
    public void connect(InetSocketAddress address, Outcome outcome) {
        connect(newSocket(null), address, outcome);
    }

    /** A socket with a port of its own, which it keeps when it dials. */
    Optional<Dialer.DialSocket> newDialSocket() {
        try {
            DatagramChannel socket = newSocket(null);
            if (socket.bind(new InetSocketAddress(0)).isSuccess()) {
                return Optional.of(new BoundSocket(socket));
            }
            socket.close();
            loop.counters().named("link_udp_errors").increment();
        } catch (ChannelException noSocket) {
            loop.counters().named("link_udp_errors").increment();
        }
        return Optional.empty();
    }

    private void connect(DatagramChannel socket, InetSocketAddress address, Outcome outcome) {
        QuicSslEngine engine = dialling.newEngine(loop.allocator());
        ChannelHandler codec = tuned(new QuicClientCodecBuilder())
                .sslEngineProvider(channel -> engine)
                .build();
        Handshake handshake = handshakes.begin(engine, () -> closeSocket(socket, codec), outcome);
        var handler = new QuicConnectionHandler(loop, address, handshake);
        var segmentation = new SegmentationOffload(loop);
        var observer = new DialSocketObserver(handler);
        socket.pipeline().addLast(segmentation, observer, codec);
        loop.after(answerNanos, () -> {
            if (!observer.heard) {
                handshake.fail(Failure.UNREACHABLE, "no answer");
            }
        });
        socket.connect(address).addListener(routed -> {
            if (routed.isSuccess()) {
                startHandshake(socket, handler, segmentation);
            } else {
                handshake.fail(routed.cause());
            }
        });
    }

    /** Removing the codec closes its connection, which tells the peer why while the socket is still open. */
    private static void closeSocket(DatagramChannel socket, ChannelHandler codec) {
        if (socket.isOpen()) {
            socket.pipeline().remove(codec);
            socket.close();
        }
    }

    private void startHandshake(
            DatagramChannel socket, QuicConnectionHandler handler, SegmentationOffload segmentation) {
        QuicChannel.newBootstrap(socket)
                .option(ChannelOption.ALLOCATOR, loop.allocator())
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0)
                .option(QuicChannelOption.SEGMENTED_DATAGRAM_PACKET_ALLOCATOR, segmentation)
                .handler(handler)
                .remoteAddress(socket.remoteAddress())
                .connect()
                .addListener(connected -> {
                    if (connected.getNow() instanceof QuicChannel channel) {
                        channel.closeFuture().addListener(closed -> loop.soon(socket::close));
                        handler.openStream(channel);
                    } else {
                        handler.fail(connected.cause());
                    }
                });
    }

    private DatagramChannel newSocket(@Nullable SocketProtocolFamily family) {
        DatagramChannel socket = loop.udpSockets(family).newChannel();
        boolean gro = loop.usesEpoll() && trySetting(socket, EpollChannelOption.UDP_GRO, true);
        if (loop.usesEpoll()) {
            trySetting(socket, IP_MTU_DISCOVER, PMTUDISC_PROBE);
            trySetting(socket, IPV6_MTU_DISCOVER, PMTUDISC_PROBE);
        }
        socket.config()
                .setReceiveBufferSize(SOCKET_BUFFER_BYTES)
                .setSendBufferSize(SOCKET_BUFFER_BYTES)
                .setAllocator(loop.allocator())
                .setRecvByteBufAllocator(new FixedRecvByteBufAllocator(gro ? GRO_READ_BYTES : LARGEST_PACKET_BYTES)
                        .maxMessagesPerRead(READS_PER_TURN));
        loop.eventLoop().register(socket);
        return socket;
    }

    /** An older kernel lacks some options, and an IPv4 socket those of IPv6. */
    private static <T> boolean trySetting(Channel socket, ChannelOption<T> option, T value) {
        try {
            return socket.config().setOption(option, value);
        } catch (ChannelException unsupported) {
            return false;
        }
    }

    private <B extends QuicCodecBuilder<B>> B tuned(B codec) {
        return codec.congestionControlAlgorithm(QuicCongestionControlAlgorithm.BBR)
                .maxSendUdpPayloadSize(loop.usesEpoll() ? LARGEST_PACKET_BYTES : SAFE_PACKET_BYTES)
                .maxRecvUdpPayloadSize(LARGEST_PACKET_BYTES)
                .discoverPmtu(loop.usesEpoll())
                .localConnectionIdLength(ConnectionIds.BYTES)
                .maxIdleTimeout(IDLE_SECONDS, TimeUnit.SECONDS)
                .initialMaxData(WINDOW_BYTES)
                .initialMaxStreamDataBidirectionalLocal(WINDOW_BYTES)
                .initialMaxStreamDataBidirectionalRemote(WINDOW_BYTES);
    }

    /** Until it dials, its pipeline is empty, so whatever comes in is dropped. */
    private final class BoundSocket implements Dialer.DialSocket {
        private final DatagramChannel socket;

        BoundSocket(DatagramChannel socket) {
            this.socket = socket;
        }

        @Override
        public void send(HostPort to, ByteBuf packet) {
            InetSocketAddress recipient = LanePort.toSocketAddress(to);
            if (recipient.isUnresolved()) {
                packet.release();
            } else {
                socket.writeAndFlush(new DatagramPacket(packet, recipient));
            }
        }

        @Override
        public void dial(HostPort address, Outcome outcome) {
            InetSocketAddress remote = LanePort.toSocketAddress(address);
            if (remote.isUnresolved()) {
                close();
                loop.soon(() -> outcome.onFailed(Failure.UNRESOLVED, "that is no IP address"));
            } else {
                connect(socket, remote, outcome);
            }
        }

        @Override
        public void close() {
            socket.close();
        }
    }

    private final class IncomingInitializer extends ChannelInitializer<QuicChannel> {
        private final PendingHandshakes pending;

        IncomingInitializer(PendingHandshakes pending) {
            this.pending = pending;
        }

        @Override
        protected void initChannel(QuicChannel channel) {
            var remote = (InetSocketAddress) Objects.requireNonNull(channel.remoteSocketAddress());
            Handshake handshake = pending.admit(remote, Objects.requireNonNull(channel.sslEngine()), channel::close);
            channel.pipeline().addLast(new QuicConnectionHandler(loop, remote, handshake));
        }
    }

    /** Notices answers and errors on a dialler's socket. */
    private static final class DialSocketObserver extends ChannelInboundHandlerAdapter {
        private final QuicConnectionHandler handler;
        private boolean heard;

        DialSocketObserver(QuicConnectionHandler handler) {
            this.handler = handler;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object packet) {
            if (packet instanceof DatagramPacket datagram && NatProbe.begins(datagram.content())) {
                datagram.release();
            } else {
                heard = true;
                context.fireChannelRead(packet);
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            handler.onSocketError(cause);
        }
    }
}
