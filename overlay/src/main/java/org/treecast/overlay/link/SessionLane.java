package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.FrameSink;
import org.treecast.overlay.env.TokenBucket;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.lane.Lane;
import org.treecast.overlay.lane.LaneListener;
import org.treecast.overlay.lane.LaneTable;
import org.treecast.overlay.lane.NatProbe;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.uplink.LinkQueue;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.uplink.WireBytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.LaneCall;
import org.treecast.overlay.wire.Frame.LaneKey;
import org.treecast.overlay.wire.Frame.Reflection;
import org.treecast.overlay.wire.MalformedException;

/**
 * The datagram lane beside one connection, and its place on the uplink. The keys cross the connection at its start, but
 * nothing else is made until either end has a use for the lane.
 */
public final class SessionLane {
    /** Anybody who has seen a lane's packet can forge a query, so the answers are rationed. */
    private static final int REFLECTIONS_A_SECOND = 20;

    private static final long REFLECTION_BURST = seconds(4);

    /** The connection's session. */
    interface Owner {
        void send(Frame frame);

        /** Takes over the frame. */
        void onLaneFrame(ByteBuf frame);

        void onLaneChanged();

        void onMalformed(String what);
    }

    private record Running(Lane lane, LinkQueue queue) {}

    private final Environment env;
    private final Uplink uplink;
    private final LaneTable table;
    private final Connection connection;
    private final LongSupplier rtt;
    private final Owner owner;
    private final TokenBucket reflections;
    private @Nullable LaneKey own;
    private @Nullable LaneKey peer;
    private @Nullable HostPort address;
    private @Nullable Running running;
    private long frameAt;

    /** What the uplink has been charged for frames, and the lane's packets have not yet used up. */
    private long prepaidBytes;

    SessionLane(Environment env, Uplink uplink, LaneTable table, Connection connection, LongSupplier rtt, Owner owner) {
        this.env = env;
        this.uplink = uplink;
        this.table = table;
        this.connection = connection;
        this.rtt = rtt;
        this.owner = owner;
        this.reflections = new TokenBucket(REFLECTIONS_A_SECOND, Double.POSITIVE_INFINITY, env.now());
        this.frameAt = env.now() - Lane.PULSE_TIME;
    }

    public boolean isUp() {
        return running != null && running.lane.isUp();
    }

    /** Whether the peer may have sent frames this way, which those on the connection can overtake or fall behind. */
    public boolean hasStarted() {
        return running != null;
    }

    /** How long it has been silent; empty unless the peer has lately sent frames this way. */
    public OptionalLong silenceNanos() {
        return running == null || env.now() - frameAt >= Lane.PULSE_TIME
                ? OptionalLong.empty()
                : OptionalLong.of(running.lane.silenceNanos());
    }

    public double incomingLossRate() {
        return running == null ? 0 : running.lane.incomingLossRate();
    }

    /** Gives the feed turns until it says that it has no more, or the lane goes down. It must be up. */
    public void enqueue(Feed feed, Flow flow) {
        requireNonNull(running).queue.enqueue(feed, flow);
    }

    /** For a feed whose turn it is. */
    public void send(ByteBuf head, ByteBuf body) {
        requireNonNull(running).queue.send(head, body);
    }

    /** Likewise, for a frame of a stream with a latency. The lane's pulse then lets the peer notice a death in time. */
    public void sendBy(long deadline, long pulseNanos, ByteBuf head, ByteBuf body) {
        Running now = requireNonNull(running);
        now.queue.onHandedOver(head.readableBytes() + body.readableBytes());
        now.lane.pulse(pulseNanos);
        now.lane.sendBy(deadline, join(head, body));
    }

    /** Sends ahead of all feeds, if it is up. The frame may overtake any other. */
    public void sendUrgently(Frame frame, long deadline) {
        if (running != null && running.lane.isUp()) {
            running.lane.sendBy(deadline, Codec.encode(frame, env.allocator()));
        }
    }

    /** Whether the peer has a UDP port, at which it could be asked for a socket's public address. */
    boolean takesQueries() {
        return peer != null;
    }

    /** Has the socket send the peer a query, which it answers with a {@link Reflection}. */
    void query(BiConsumer<HostPort, ByteBuf> socket, long token) {
        if (peer != null && address != null) {
            socket.accept(address, NatProbe.query(env.allocator(), peer, token));
        }
    }

    /**
     * Tells a peer that knows of lanes how to send to this daemon, if it has a UDP port.
     *
     * @param punchedPort that port outside this host's NAT, if a hole was punched for this connection
     */
    void offerKey(OptionalInt punchedPort) {
        env.dialer().datagrams().ifPresent(port -> {
            own = table.add(port, punchedPort.orElse(port.number()), this::onDatagram);
            owner.send(own);
        });
    }

    /** @param dialled whether this end did; the port that it dialled may be one that a router forwards */
    void onKey(LaneKey key, boolean dialled) {
        if (peer != null) {
            throw new MalformedException("a second key to a lane");
        }
        HostPort remote = connection.remoteAddress();
        address = dialled ? remote : new HostPort(remote.host(), key.port());
        peer = key;
    }

    void onCalled() {
        start().ifPresent(Lane::onCalled);
    }

    void setWanted(boolean wanted) {
        if (wanted || running != null) {
            start().ifPresent(lane -> lane.setWanted(wanted));
        }
    }

    boolean isInUse() {
        return running != null && running.lane.isInUse();
    }

    boolean isClean() {
        return running != null && running.lane.isClean();
    }

    boolean isHeardWithin(long nanos) {
        return running != null && running.lane.silenceNanos() < nanos;
    }

    Optional<LinkQueue> queue() {
        return Optional.ofNullable(running).map(Running::queue);
    }

    @Nullable
    LaneInfo info() {
        return running == null ? null : running.lane.info();
    }

    void close() {
        if (own != null) {
            table.remove(own);
        }
        if (running != null) {
            running.lane.close();
            running.queue.close();
        }
        own = null;
        running = null;
    }

    void checkInvariants() {
        if (running != null) {
            running.lane.checkInvariants();
        }
    }

    private void onDatagram(HostPort from, ByteBuf datagram) {
        if (!NatProbe.isQuery(datagram)) {
            start().ifPresentOrElse(lane -> lane.onDatagram(from, datagram), () -> env.count("lane_packets_stray"));
        } else if (reflections.debtNanos(env.now()) < REFLECTION_BURST) {
            reflections.take(1, env.now());
            owner.send(new Reflection(NatProbe.token(datagram), from));
        } else {
            env.count("address_queries_dropped");
        }
    }

    /** Empty until both ends have their keys. */
    private Optional<Lane> start() {
        if (running == null && own != null && peer != null && address != null) {
            Lane lane = new Lane(env, env.dialer().datagrams().orElseThrow(), own, peer, address, new LaneNews());
            running = new Running(lane, uplink.open(new LaneSink(lane), rtt));
        }
        return Optional.ofNullable(running).map(Running::lane);
    }

    private ByteBuf join(ByteBuf head, ByteBuf body) {
        prepaidBytes += WireBytes.of(head.readableBytes() + body.readableBytes());
        return Unpooled.wrappedBuffer(head, body);
    }

    private final class LaneSink implements FrameSink {
        private final Lane lane;

        LaneSink(Lane lane) {
            this.lane = lane;
        }

        @Override
        public Transport transport() {
            return Transport.UDP;
        }

        @Override
        public void send(ByteBuf head, ByteBuf body) {
            lane.send(join(head, body));
        }

        @Override
        public void setPace(double bytesPerSecond) {
            lane.setUplinkPace(bytesPerSecond);
        }

        @Override
        public boolean hasRoom() {
            return lane.hasRoom(false);
        }

        @Override
        public boolean hasRoomForTimed() {
            return lane.hasRoom(true);
        }

        @Override
        public boolean isBackedUp() {
            return lane.isBackedUp();
        }

        @Override
        public boolean crossesUplink() {
            return connection.crossesUplink();
        }

        @Override
        public boolean confirmsDelivery() {
            return true;
        }

        @Override
        public double lossRate() {
            return lane.lossRate();
        }
    }

    private final class LaneNews implements LaneListener {
        @Override
        public void onFrame(ByteBuf frame) {
            frameAt = env.now();
            owner.onLaneFrame(frame);
        }

        @Override
        public void onStateChanged() {
            prepaidBytes = 0;
            queue().ifPresent(LinkQueue::dropFeeds);
            owner.onLaneChanged();
        }

        @Override
        public void onRoom() {
            queue().ifPresent(LinkQueue::onRoom);
        }

        @Override
        public void onUnanswered() {
            owner.send(new LaneCall());
        }

        @Override
        public void onSent(int wireBytes) {
            int unpaid = (int) Math.max(0, wireBytes - prepaidBytes);
            prepaidBytes = Math.min(prepaidBytes + unpaid - wireBytes, WireBytes.of(Connection.MAX_FRAME_BYTES));
            uplink.onLanePacket(wireBytes, unpaid);
        }

        @Override
        public long uplinkWaitNanos() {
            return uplink.laneWaitNanos();
        }

        @Override
        public void onConfirmed(int frameBytes, long sentAt, long arrivedAt) {
            queue().ifPresent(queue -> queue.meter.onConfirmed(frameBytes, sentAt, arrivedAt));
        }

        @Override
        public void onMalformed(String what) {
            owner.onMalformed(what);
        }
    }
}
