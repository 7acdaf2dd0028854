package org.treecast.daemon.link;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DatagramPacket;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.lane.LaneCipher;
import org.treecast.overlay.lane.NatProbe;

/** The lanes' share of the port's UDP socket. It takes their datagrams out of the pipeline before QUIC sees them. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write is counted by its listener.
final class LanePort implements DatagramPort {
    /** Addresses are converted once, not for each packet. Past this many, as under noise, that starts afresh. */
    private static final int MAX_CACHED_ADDRESSES = 4096;

    private final Loop loop;
    private final SecureRandom random = new SecureRandom();
    private final Map<InetSocketAddress, HostPort> senders = new HashMap<>();
    private final Map<HostPort, InetSocketAddress> recipients = new HashMap<>();
    private final CompletableFuture<Void> firstLane = new CompletableFuture<>();
    private final Counters.Counter failures;
    private final ChannelFutureListener countFailure;
    private BiConsumer<HostPort, ByteBuf> receiver = (from, datagram) -> {};
    private @Nullable ChannelHandlerContext socket;
    private boolean flushDue;

    LanePort(Loop loop) {
        this.loop = loop;
        failures = loop.counters().named("lane_send_failures");
        countFailure = write -> failures.add(write.isSuccess() ? 0 : 1);
    }

    /** The handler for a socket that is about to be bound. Lanes use the latest. */
    ChannelHandler handler() {
        return new SocketHandler();
    }

    /** The receiver is lent each datagram. */
    void listen(BiConsumer<HostPort, ByteBuf> newReceiver) {
        receiver = newReceiver;
    }

    /** Completes when a lane first sends. Every link has keys for one, but few need it. */
    CompletionStage<Void> firstLane() {
        return firstLane;
    }

    @Override
    public int number() {
        return ((InetSocketAddress) requireNonNull(socket).channel().localAddress()).getPort();
    }

    @Override
    public void send(HostPort to, ByteBuf packet) {
        ChannelHandlerContext out = requireNonNull(socket);
        InetSocketAddress recipient = cached(recipients, to, LanePort::toSocketAddress);
        if (!out.channel().isWritable() && flushDue) {
            out.flush();
        }
        if (!out.channel().isWritable() || recipient.isUnresolved()) {
            failures.increment();
            packet.release();
            return;
        }
        if (!firstLane.isDone() && LaneCipher.begins(packet)) {
            firstLane.complete(null);
        }
        out.write(new DatagramPacket(packet, recipient)).addListener(countFailure);
        if (!flushDue) {
            flushDue = true;
            loop.atEndOfTurn(() -> {
                flushDue = false;
                out.flush();
            });
        }
    }

    @Override
    public byte[] secret(int bytes) {
        byte[] secret = new byte[bytes];
        random.nextBytes(secret);
        return secret;
    }

    private static <K, V> V cached(Map<K, V> cache, K key, Function<K, V> convert) {
        if (cache.size() >= MAX_CACHED_ADDRESSES) {
            cache.clear();
        }
        return cache.computeIfAbsent(key, convert);
    }

    /** The address may be a peer's word, so nothing is looked up. What is no IP literal and port is unresolved. */
    static InetSocketAddress toSocketAddress(HostPort address) {
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(address.host());
        return literal == null || address.port() > 0xFFFF
                ? InetSocketAddress.createUnresolved(address.host(), 0)
                : new InetSocketAddress(literal, address.port());
    }

    private final class SocketHandler extends ChannelInboundHandlerAdapter {
        @Override
        public void handlerAdded(ChannelHandlerContext context) {
            socket = context;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            DatagramPacket packet = (DatagramPacket) message;
            if (!LaneCipher.begins(packet.content()) && !NatProbe.begins(packet.content())) {
                context.fireChannelRead(message);
                return;
            }
            try {
                receiver.accept(cached(senders, packet.sender(), FramedConnection::toHostPort), packet.content());
            } catch (RuntimeException bug) {
                loop.survive(bug);
            } finally {
                packet.release();
            }
        }
    }
}
