package org.treecast.daemon.bridge;

import static java.util.Objects.requireNonNullElse;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.IntegerUnixChannelOption;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Nanos;

/**
 * Sends each of the group's messages as a datagram. The socket is not connected, so it gets no ICMP errors, and goes on
 * sending while nobody listens at the target. After an outage it catches up at the pace of a {@link CatchUpPacer}. With
 * a latency, each datagram waits for its time in a {@link PlayOutQueue} instead.
 */
final class UdpOutput extends UdpBridge implements Receiver {
    /** The most that UDP carries over IPv4. */
    private static final int MAX_DATAGRAM_BYTES = 65_507;

    private static final int SEND_BUFFER_BYTES = 1 << 20;
    private static final WriteBufferWaterMark UNSENT_BYTES = new WriteBufferWaterMark(128 << 10, 256 << 10);

    /** A fast stream is paced in small bursts, rather than with a timer for each datagram. */
    private static final long SHORTEST_WAIT_NANOS = Nanos.millis(1);

    private static final long ERROR_MEMORY_NANOS = Nanos.seconds(10);

    // Linux's options, by level and number.
    private static final ChannelOption<Integer> TTL = new IntegerUnixChannelOption("TTL", 0, 2);
    private static final ChannelOption<Integer> MULTICAST_TTL = new IntegerUnixChannelOption("MULTICAST_TTL", 0, 33);
    private static final ChannelOption<Integer> HOPS = new IntegerUnixChannelOption("HOPS", 41, 16);
    private static final ChannelOption<Integer> MULTICAST_HOPS = new IntegerUnixChannelOption("MULTICAST_HOPS", 41, 18);

    private final Loop loop;
    private final String group;
    private final Counters.Counter sent;
    private final Counters.Counter oversized;
    private final Counters.Counter failed;
    private final Counters.Counter missed;
    private final Queue<ByteBuf> unsent = new ArrayDeque<>();
    private final Alarm pace;
    private CatchUpPacer pacer = new CatchUpPacer();

    private @Nullable PlayOutQueue playOut;

    private volatile @Nullable InetSocketAddress target;
    private @Nullable String sendError;
    private long sendErrorAt;
    private @Nullable Membership membership;
    private boolean waiting;

    UdpOutput(
            Loop loop,
            Worker resolver,
            BridgeTable table,
            InterfaceMonitor interfaces,
            String group,
            Endpoint endpoint) {
        super(loop, resolver, table, interfaces, group, endpoint);
        this.group = group;
        this.loop = loop;
        pace = new Alarm(loop, this::onPaceDue);
        Counters counters = loop.counters();
        sent = counters.named("bridge_datagrams_out");
        oversized = counters.named("bridge_oversized_messages");
        failed = counters.named("bridge_send_failures");
        missed = counters.named("bridge_missed_messages");
    }

    @Override
    public Receiver receiver() {
        return this;
    }

    @Override
    public void attach(Membership joined) {
        membership = joined;
    }

    @Override
    public List<Finding> findings() {
        List<Finding> faults = super.findings();
        if (!faults.isEmpty() || sendError == null || loop.nowNanos() - sendErrorAt > ERROR_MEMORY_NANOS) {
            return faults;
        }
        return List.of(endpoint().problem(group, sendError + "; check this host's routes and firewall"));
    }

    @Override
    public void close() {
        membership = null;
        pace.cancel();
        unsent.forEach(ByteBuf::release);
        unsent.clear();
        if (playOut != null) {
            missed.add(playOut.clear());
        }
        super.close();
    }

    @Override
    public boolean hasRoom() {
        Channel socket = channel();
        boolean room =
                socket == null || (socket.isWritable() && unsent.isEmpty() && (playOut == null || playOut.hasRoom()));
        waiting |= !room;
        return room;
    }

    @Override
    public void onMessages(String sender, long first, int count, ByteBuf messages) {
        Channel socket = channel();
        if (socket == null) {
            failed.add(count);
            return;
        }
        split(messages, unsent::add);
        long now = loop.nowNanos();
        pacer.onArrival(now, count);
        sendDue(socket, now);
    }

    @Override
    public boolean playsOut() {
        return true;
    }

    @Override
    public void onMessagesDueAt(long time, int count, ByteBuf messages) {
        if (playOut == null) {
            playOut = new PlayOutQueue(loop.punctualLoop(), this::sendOnTime, () -> loop.post(this::resume));
        }
        PlayOutQueue queue = playOut;
        split(messages, datagram -> queue.add(time, datagram));
    }

    @Override
    public void onGap(String sender, long first, long last) {
        missed.add(last - first + 1);
    }

    @Override
    public void onEnd(String sender, boolean done) {
        // UDP has no way to mark the end of a stream. But the silence after a finished one is no outage.
        if (done) {
            pacer = new CatchUpPacer();
        }
    }

    @Override
    @Nullable
    String obstacle(ResolvedEndpoint resolved) {
        return endpoint().options().ttl() == null || resolved.ip().isMulticastAddress() || loop.usesEpoll()
                ? null
                : "this system lets Java set the TTL of multicast only; leave ttl out";
    }

    /** Linux sends a broadcast to 255.255.255.255 by the interface whose address the socket is bound to. */
    @Override
    ChannelFuture bind(Bootstrap bootstrap, ResolvedEndpoint resolved) {
        target = resolved.address();
        EndpointOptions options = endpoint().options();
        boolean v4 = resolved.ip() instanceof Inet4Address;
        boolean multicast = resolved.ip().isMulticastAddress();
        Integer trafficClass = options.dscp() == null ? null : options.dscp() << 2;
        if (loop.usesEpoll()) {
            // Netty's own options set the unicast TTL in place of the multicast one.
            bootstrap.option(multicast ? (v4 ? MULTICAST_TTL : MULTICAST_HOPS) : (v4 ? TTL : HOPS), options.ttl());
        } else {
            bootstrap.option(ChannelOption.IP_MULTICAST_TTL, options.ttl());
        }
        bootstrap
                .option(ChannelOption.IP_TOS, trafficClass)
                .option(ChannelOption.SO_BROADCAST, v4 && !multicast)
                .option(ChannelOption.SO_SNDBUF, requireNonNullElse(options.bufferBytes(), SEND_BUFFER_BYTES))
                .option(ChannelOption.WRITE_BUFFER_WATER_MARK, UNSENT_BYTES)
                .option(ChannelOption.IP_MULTICAST_IF, multicast ? resolved.device() : null)
                .handler(new WritabilityHandler());
        return resolved.local() == null
                ? bootstrap.bind(v4 ? "0.0.0.0" : "::", 0)
                : bootstrap.bind(resolved.local(), 0);
    }

    /** What the last socket had no room for goes on. */
    @Override
    void onOpen(Channel socket) {
        sendError = null;
        pace.soon();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The void promise hands failures to the handler.
    private void sendDue(Channel socket, long now) {
        while (!unsent.isEmpty()) {
            long wait = pacer.admit(now);
            if (wait > 0) {
                pace.in(Math.max(wait, SHORTEST_WAIT_NANOS));
                break;
            }

            socket.write(new DatagramPacket(unsent.remove(), target), socket.voidPromise());
        }
        // On epoll, what is flushed together leaves by one sendmmsg.
        loop.atEndOfTurn(socket::flush);
    }

    /** On the punctual loop. A datagram that the socket cannot take now would be late, and is dropped. */
    @SuppressWarnings("FutureReturnValueIgnored") // The void promise hands failures to the handler.
    private void sendOnTime(List<ByteBuf> datagrams) {
        Channel socket = channel();
        if (socket == null) {
            datagrams.forEach(ByteBuf::release);
            loop.post(() -> failed.add(datagrams.size()));
            return;
        }
        for (ByteBuf datagram : datagrams) {
            if (!socket.isWritable()) {
                socket.flush();
            }
            if (socket.isWritable()) {
                socket.write(new DatagramPacket(datagram, target), socket.voidPromise());
            } else {
                datagram.release();
                loop.post(failed::increment);
            }
        }
        socket.flush();
    }

    /** The batch is only lent, and its datagrams may have to wait. */
    private void split(ByteBuf messages, Consumer<ByteBuf> datagrams) {
        ByteBuf batch = loop.allocator().directBuffer(messages.readableBytes());
        batch.writeBytes(messages, messages.readerIndex(), messages.readableBytes());
        while (batch.isReadable()) {
            int length = batch.readInt();
            if (length > MAX_DATAGRAM_BYTES) {
                oversized.increment();
                batch.skipBytes(length);
            } else {
                sent.increment();
                datagrams.accept(batch.readRetainedSlice(length));
            }
        }
        batch.release();
    }

    private void onPaceDue() {
        Channel socket = channel();
        if (socket != null) {
            sendDue(socket, loop.nowNanos());
        }
        if (unsent.isEmpty()) {
            resume();
        }
    }

    private void resume() {
        if (waiting && membership != null) {
            waiting = false;
            membership.resume();
        }
    }

    private final class WritabilityHandler extends ChannelInboundHandlerAdapter {
        @Override
        public void channelWritabilityChanged(ChannelHandlerContext context) {
            if (context.channel().isWritable()) {
                loop.post(UdpOutput.this::resume);
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            loop.runOrPost(() -> {
                failed.increment();
                sendError = SystemError.of(cause);
                sendErrorAt = loop.nowNanos();
            });
        }
    }
}
