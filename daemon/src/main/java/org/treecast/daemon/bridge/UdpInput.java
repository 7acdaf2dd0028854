package org.treecast.daemon.bridge;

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
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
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
final class UdpInput extends Bridge implements Sender.Listener {
    /** A tenth of a second at 50,000 video packets a second, if the kernel's rmem_max allows it. */
    private static final int RECEIVE_BUFFER_BYTES = 8 << 20;

    private static final int SLOT_BYTES = 1 << 16;
    private static final int SLOTS_PER_RECVMMSG = 16;
    private static final int DATAGRAMS_PER_TURN = 256;
    private static final long RESTART_NANOS = Nanos.seconds(1);
    private static final int DATAGRAM_OVERHEAD_BYTES = 128;

    private record Arrival(ByteBuf datagram, long at) {
        int cost() {
            return datagram.readableBytes() + DATAGRAM_OVERHEAD_BYTES;
        }
    }

    private final Loop loop;
    private final String group;
    private final String description;
    private final KernelDropMonitor kernelDrops;
    private final Multicast multicast;
    private final Counters.Counter received;
    private final Counters.Counter dropped;

    /** What has been read, and waits for room or for the daemon's loop. The socket's thread adds to it. */
    private final Queue<Arrival> held = new ConcurrentLinkedQueue<>();

    private final AtomicLong heldBytes = new AtomicLong();
    private boolean closed;

    private @Nullable Sender sender;
    private Scheduler.@Nullable Timer restart;

    UdpInput(
            Loop loop,
            Worker resolver,
            BridgeTable table,
            String group,
            Endpoint endpoint,
            Multicast multicast,
            KernelDropMonitor kernelDrops) {
        super(loop, resolver, table, group, endpoint);
        this.loop = loop;
        this.group = group;
        this.description = endpoint + " of " + group;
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
        ChannelFuture bound = bootstrap
                .option(ChannelOption.AUTO_READ, false)
                .option(ChannelOption.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
                .option(ChannelOption.SO_REUSEADDR, resolved.multicastInterface() != null)
                .option(
                        ChannelOption.RECVBUF_ALLOCATOR,
                        new FixedRecvByteBufAllocator(slots * SLOT_BYTES).maxMessagesPerRead(DATAGRAMS_PER_TURN))
                .handler(new DatagramReader())
                .bind(resolved.address());
        return resolved.multicastInterface() == null ? bound : joinOnceBound(bound, resolved);
    }

    @Override
    void onOpen(Channel socket) {
        kernelDrops.watch(socket, description);
        forward();
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    private static ChannelFuture joinOnceBound(ChannelFuture bound, ResolvedEndpoint resolved) {
        ChannelPromise joined = bound.channel().newPromise().addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
        bound.addListener(done -> {
            if (done.isSuccess()) {
                ((DatagramChannel) bound.channel())
                        .joinGroup(resolved.address(), resolved.multicastInterface(), joined);
            } else {
                joined.setFailure(done.cause());
            }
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
