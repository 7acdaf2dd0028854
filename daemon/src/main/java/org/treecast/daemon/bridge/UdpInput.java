package org.treecast.daemon.bridge;

import static java.util.Objects.requireNonNullElse;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.util.concurrent.PromiseCombiner;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.StandardSocketOptions;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.IpAddress;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/** Sends each datagram that arrives to the group. While the group has no room they wait in the kernel's buffer. */
final class UdpInput extends UdpBridge implements Sender.Listener {
    /** A tenth of a second at 50,000 video packets a second, if the kernel's rmem_max allows it. */
    private static final int RECEIVE_BUFFER_BYTES = 8 << 20;

    private static final int SLOT_BYTES = 1 << 16;
    private static final int SLOTS_PER_RECVMMSG = 16;
    private static final int DATAGRAMS_PER_TURN = 256;
    private static final long RESTART_NANOS = Nanos.seconds(1);
    private static final int DATAGRAM_OVERHEAD_BYTES = 128;

    /** Linux's SO_BINDTOIFINDEX. */
    private static final ChannelOption<Integer> BIND_TO_INTERFACE =
            new IntegerUnixChannelOption("SO_BINDTOIFINDEX", 1, 62);

    private record Arrival(ByteBuf datagram, long at) {
        int cost() {
            return datagram.readableBytes() + DATAGRAM_OVERHEAD_BYTES;
        }
    }

    private final Loop loop;
    private final String group;
    private final String description;
    private final Set<IpAddress> sources;
    private final KernelDropMonitor kernelDrops;
    private final Multicast multicast;
    private final Counters.Counter received;
    private final Counters.Counter dropped;

    /** What has been read, and waits for room or for the daemon's loop. The socket's thread adds to it. */
    private final Queue<Arrival> held = new ConcurrentLinkedQueue<>();

    private final AtomicLong heldBytes = new AtomicLong();
    private boolean closed;
    private boolean heard;

    /** The last sender that the source filter turned away. */
    private @Nullable IpAddress stranger;

    private @Nullable Sender sender;
    private Scheduler.@Nullable Timer restart;

    UdpInput(
            Loop loop,
            Worker resolver,
            BridgeTable table,
            InterfaceMonitor interfaces,
            String group,
            Endpoint endpoint,
            Multicast multicast,
            KernelDropMonitor kernelDrops) {
        super(loop, resolver, table, interfaces, group, endpoint);
        this.loop = loop;
        this.group = group;
        this.description = endpoint + " of " + group;
        this.sources = endpoint.options().sources();
        this.kernelDrops = kernelDrops;
        this.multicast = multicast;
        received = loop.counters().named("bridge_datagrams_in");
        dropped = loop.counters().named("bridge_receive_failures");
    }

    @Override
    public @Nullable Receiver receiver() {
        return null;
    }

    @Override
    public void attach(Membership membership) {
        if (sender == null && restart == null) {
            startStream();
        }
    }

    @Override
    public List<Finding> findings() {
        List<Finding> faults = super.findings();
        if (heard || channel() == null || !faults.isEmpty()) {
            return faults;
        }
        return List.of(Finding.note(
                "bridge-silent",
                "nothing has arrived at the bridge " + description
                        + (stranger == null ? "" : ", except from " + stranger + ", which is not among its sources"),
                "start the sender, and check its address, port and source; for a multicast group, name the interface"
                        + " that it comes by, as in 239.1.2.3%eth0"));
    }

    @Override
    public void close() {
        super.close();
        closed = true;
        dropHeld();
        if (restart != null) {
            restart.cancel();
        }
        endStream();
    }

    @Override
    public void onRoom() {
        loop.soon(this::forward);
    }

    @Override
    public void onFailed(Refusal reason) {
        endStream();
        restart = loop.after(RESTART_NANOS, this::startStream);
    }

    @Override
    ChannelFuture bind(Bootstrap bootstrap, ResolvedEndpoint resolved) {
        int slots = 1;
        if (loop.usesEpoll()) {
            slots = SLOTS_PER_RECVMMSG;
            bootstrap.option(EpollChannelOption.MAX_DATAGRAM_PAYLOAD_SIZE, SLOT_BYTES);
        }
        NetworkInterface device = resolved.device();
        boolean multicast = resolved.ip().isMulticastAddress();
        if (multicast && loop.usesEpoll()) {
            // A player may have asked for either kind of sharing. With IP_MULTICAST_ALL, its joins would count as ours.
            bootstrap.option(EpollChannelOption.SO_REUSEPORT, true).option(EpollChannelOption.IP_MULTICAST_ALL, false);
        } else if (multicast) {
            bootstrap.option(NioChannelOption.of(StandardSocketOptions.SO_REUSEPORT), true);
        } else if (device != null && resolved.ip().isAnyLocalAddress() && loop.usesEpoll()) {
            bootstrap.option(BIND_TO_INTERFACE, device.getIndex());
        }
        ChannelFuture bound = bootstrap
                .option(
                        ChannelOption.SO_RCVBUF,
                        requireNonNullElse(endpoint().options().bufferBytes(), RECEIVE_BUFFER_BYTES))
                .option(ChannelOption.SO_REUSEADDR, multicast)
                .option(
                        ChannelOption.RECVBUF_ALLOCATOR,
                        new FixedRecvByteBufAllocator(slots * SLOT_BYTES).maxMessagesPerRead(DATAGRAMS_PER_TURN))
                .handler(new DatagramReader())
                .bind(resolved.address());
        return multicast ? joinOnceBound(bound, resolved) : bound;
    }

    @Override
    void onOpen(Channel socket) {
        kernelDrops.watch(socket, description);
        forward();
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    private ChannelFuture joinOnceBound(ChannelFuture bound, ResolvedEndpoint resolved) {
        ChannelPromise joined = bound.channel().newPromise().addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
        bound.addListener(done -> {
            if (!done.isSuccess()) {
                joined.setFailure(done.cause());
                return;
            }
            var socket = (DatagramChannel) bound.channel();
            var joins = new PromiseCombiner(socket.eventLoop());
            if (sources.isEmpty()) {
                joins.add(socket.joinGroup(resolved.address(), resolved.device()));
            }
            for (IpAddress source : sources) {
                joins.add(socket.joinGroup(resolved.ip(), resolved.device(), InetAddress.getByAddress(source.bytes())));
            }
            joins.finish(joined);
        });
        return joined;
    }

    private void startStream() {
        restart = null;
        sender = multicast.sender(new GroupRef.Name(group), Delivery.LIVE, this);
        forward();
    }

    private void endStream() {
        if (sender != null) {
            sender.close();
            sender = null;
        }
    }

    private void dropHeld() {
        for (Arrival each = held.poll(); each != null; each = held.poll()) {
            dropped.increment();
            each.datagram.release();
        }
    }

    private void forward() {
        if (closed) {
            dropHeld();
        }
        while (sender != null && !held.isEmpty() && sender.hasRoom()) {
            Arrival next = held.remove();
            ByteBuf datagram = next.datagram;
            heldBytes.addAndGet(-next.cost());
            received.increment();
            heard = true;
            sender.sendTakenAt(next.at, datagram, datagram.readerIndex(), datagram.readableBytes());
            datagram.release();
        }
        Channel socket = channel();
        if (socket != null) {
            socket.config().setAutoRead(sender != null && (held.isEmpty() || sender.hasRoom()));
        }
    }

    private final class DatagramReader extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object packet) {
            ByteBuf datagram = ((DatagramPacket) packet).content();
            if (!sources.isEmpty() && !isFromASource((DatagramPacket) packet)) {
                datagram.release();
                return;
            }
            if (loop.eventLoop().inEventLoop()) {
                hold(datagram);
                forward();
                return;
            }
            // It shares a large buffer with the others of its read, which must not be kept while the daemon is busy.
            hold(context.alloc().directBuffer(datagram.readableBytes()).writeBytes(datagram));
            datagram.release();
            if (heldBytes.get() >= RECEIVE_BUFFER_BYTES) {
                context.channel().config().setAutoRead(false);
            }
        }

        @Override
        public void channelReadComplete(ChannelHandlerContext context) {
            loop.runOrPost(UdpInput.this::forward);
        }

        /** The kernel filters multicast by its source, but not unicast or broadcast. */
        private boolean isFromASource(DatagramPacket packet) {
            IpAddress from = IpAddress.of(packet.sender().getAddress().getAddress());
            if (!sources.contains(from)) {
                loop.runOrPost(() -> {
                    stranger = from;
                    loop.counters().named("bridge_datagrams_dropped_source").increment();
                });
            }
            return sources.contains(from);
        }

        private void hold(ByteBuf datagram) {
            Arrival arrival = new Arrival(datagram, loop.nowNanos());
            heldBytes.addAndGet(arrival.cost());
            held.add(arrival);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            loop.runOrPost(cause instanceof IOException ? dropped::increment : () -> loop.survive(cause));
        }
    }
}
