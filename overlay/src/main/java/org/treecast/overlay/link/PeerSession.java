package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.lane.LaneTable;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.uplink.LinkQueue;
import org.treecast.overlay.uplink.Reassembler;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.uplink.WireBytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.LaneKey;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Rest;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Frame.Strain;
import org.treecast.overlay.wire.LoadHint;
import org.treecast.overlay.wire.MalformedException;

/** One connection to another daemon, from the exchange of hellos to its end. */
final class PeerSession implements Connection.Listener {
    private static final long HELLO_TIMEOUT = seconds(15);

    /** A replaced connection stays open this long, for the messages that are still on their way. */
    private static final long LINGER = seconds(1);

    private static final long BACKLOG_BYTES = 32 << 10;

    /** Of the frames that come after the peer's hello, while it is not yet known whether the session will be opened. */
    private static final long MAX_EARLY_BYTES = 1 << 20;

    /** A session goes through these in order, except that it may go back from silent to up. */
    enum SessionState {
        AWAITING_HELLO,
        /** It carries its link. */
        UP,
        /** It carries its link, but heartbeats are overdue. It stays open, so that a false alarm costs no handshake. */
        SILENT,
        /** Another connection carries the link. */
        REPLACED,
        CLOSED
    }

    /** What happens after the hellos. */
    interface Listener {
        /** The frame is lent. */
        void onFrame(PeerSession session, ByteBuf frame);

        void onClosed(PeerSession session, boolean wasUp, String reason);

        void onLaneChanged(PeerSession session);
    }

    private final Environment env;
    private final Connection connection;
    private final Hello sent;
    private final BiConsumer<PeerSession, Hello> onHello;
    private final Heartbeat heartbeat;
    private final WindowWatch window;
    private final Uplink uplink;
    private final LinkQueue queue;
    private final SessionLane lane;
    private final MessageFeed control;
    private final MessageFeed bulk;
    private final Reassembler fragments;
    private final Alarm deadline;
    private final long startedAt;
    private final Queue<byte[]> early = new ArrayDeque<>();
    private long earlyBytes;
    private long receivedBytes;
    private SessionState state = SessionState.AWAITING_HELLO;
    private Features features = Features.NONE;
    private OptionalInt punchedPort = OptionalInt.empty();
    private @Nullable Hello received;
    private @Nullable Listener listener;

    /**
     * @param onHello takes the peer's hello once it agrees with the certificate, and has the session opened or closed
     */
    PeerSession(
            Environment env,
            Uplink uplink,
            LaneTable lanes,
            Connection connection,
            Hello hello,
            BiConsumer<PeerSession, Hello> onHello) {
        this.env = env;
        this.connection = connection;
        this.sent = hello;
        this.onHello = onHello;
        this.heartbeat = new Heartbeat(env, connection);
        this.uplink = uplink;
        this.queue = uplink.open(connection, heartbeat.rtt()::minimum);
        this.lane = new SessionLane(env, uplink, lanes, connection, heartbeat.rtt()::minimum, new LaneOwner());
        this.window = new WindowWatch(() -> uplink.roomFor(queue), env.now());
        this.control = new MessageFeed(env, queue, Flow.Priority.CONTROL);
        this.bulk = new MessageFeed(env, queue, Flow.Priority.RELIABLE);
        this.fragments = new Reassembler(env.allocator());
        this.deadline = new Alarm(env.scheduler(), () -> close("it timed out"));
        this.startedAt = env.now();
    }

    void start() {
        connection.listen(this);
        queue.sendControl(Codec.encode(sent, Features.own(env.settings().metered()), env.allocator()));
        deadline.in(HELLO_TIMEOUT);
    }

    /** Says, before it is opened, that neither end could have dialled the other unaided. */
    void setPunched(int lanePort) {
        punchedPort = OptionalInt.of(lanePort);
    }

    boolean isPunched() {
        return punchedPort.isPresent();
    }

    void open(Listener newListener) {
        listener = newListener;
        state = SessionState.UP;
        if (features.has(Features.Feature.TIMING)) {
            lane.offerKey(punchedPort);
        }
    }

    /** Hands on the frames that came between the hello and the opening. */
    void replayEarlyFrames() {
        while (state != SessionState.CLOSED && !early.isEmpty()) {
            dispatch(Unpooled.wrappedBuffer(early.remove()));
        }
    }

    /** Whether either end pays by the byte. */
    boolean isMetered() {
        return env.settings().metered() || features.has(Features.Feature.METERED);
    }

    void offerRest(boolean willing) {
        Rest offer = heartbeat.offerRest(willing && features.has(Features.Feature.REST));
        if (offer != null) {
            send(offer);
        }
    }

    /** Sends a ping if one is due. */
    void ping(boolean held, boolean watched, Optional<LoadHint> load, Strain strain) {
        Ping ping = heartbeat.tick(held, watched, load.isPresent(), strain);
        if (ping != null && load.isPresent()) {
            queue.sendControl(Codec.encode(ping, load.get(), env.allocator()));
        } else if (ping != null) {
            send(ping);
        }
    }

    SessionState state() {
        return state;
    }

    boolean carriesLink() {
        return state == SessionState.UP || state == SessionState.SILENT;
    }

    void setSilent(boolean silent) {
        state = silent ? SessionState.SILENT : SessionState.UP;
        if (silent) {
            queue.dropFeeds();
            lane.queue().ifPresent(LinkQueue::dropFeeds);
            control.resume();
            bulk.resume();
        }
    }

    Connection connection() {
        return connection;
    }

    Heartbeat heartbeat() {
        return heartbeat;
    }

    WindowWatch window() {
        return window;
    }

    /** BBR's window does not stay small after losses. */
    void sampleWindow() {
        if (!env.dialer().tcpBearsLoss()) {
            connection
                    .tcpWindow()
                    .ifPresent(sample ->
                            window.onSample(sample, heartbeat.rtt().minimum(), !uplink.isOnTrial(), env.now()));
        }
    }

    Features features() {
        return features;
    }

    long age() {
        return env.now() - startedAt;
    }

    Hello sentHello() {
        return sent;
    }

    /** The peer as its hello described it. */
    Contact peer() {
        return requireNonNull(received).contact();
    }

    /** The host that the peer sees this daemon at. */
    String seenAs() {
        return requireNonNull(received).seenAs();
    }

    /** There is no bound to how many control messages a daemon may have to send, so they keep to a declared rate. */
    void send(Frame frame) {
        if (frame instanceof Routed message && carriesLink() && (control.bytes() > 0 || uplink.isOverDeclaredRate())) {
            control.add(message);
        } else {
            queue.sendControl(Codec.encode(frame, env.allocator()));
        }
    }

    void sendInBulk(Routed frame) {
        bulk.add(frame);
    }

    LinkQueue queue() {
        return queue;
    }

    SessionLane lane() {
        return lane;
    }

    void onLaneKey(LaneKey key) {
        lane.onKey(key, sent.dialed().isPresent());
    }

    /** What groups have sent in the last second, by connection and lane. */
    long bytesPerSecond() {
        return queue.meter.bytesPerSecond()
                + lane.queue().map(beside -> beside.meter.bytesPerSecond()).orElse(0L);
    }

    /** All that has crossed the connection and its lane, with an estimate of the headers. */
    NodeStatus.LinkTotals totals() {
        return new NodeStatus.LinkTotals(
                queue.sentBytes() + lane.queue().map(LinkQueue::sentBytes).orElse(0L), receivedBytes);
    }

    long waitingMessageBytes() {
        return control.bytes() + bulk.bytes();
    }

    boolean hasBulkWaiting() {
        return !bulk.isDrained();
    }

    long thinRate() {
        return Math.max(
                uplink.thinRate(queue), lane.queue().map(uplink::thinRate).orElse(0L));
    }

    /** Whether it may be filling a queue on the way. */
    boolean isBacklogged() {
        return queue.isBlocked()
                || connection.unsentBytes() > BACKLOG_BYTES
                || uplink.isPadding(queue)
                || lane.queue().filter(LinkQueue::isBlocked).isPresent();
    }

    /** Whether this is kept instead of one that said hello later. A restarted peer's old connection never is. */
    boolean outranks(PeerSession later) {
        return peer().incarnation() == later.peer().incarnation() && serial() > later.serial();
    }

    /** Both ends use the serial of the one with the lower identity, and so keep the same connection. */
    private long serial() {
        return (env.self().compareTo(connection.peer()) < 0 ? sent : requireNonNull(received)).serial();
    }

    void retire() {
        env.count("duplicate_links_closed");
        state = SessionState.REPLACED;
        closeQueue();
        deadline.in(LINGER);
    }

    void close(String reason) {
        if (state != SessionState.CLOSED) {
            connection.close();
            onClosed(reason);
        }
    }

    @Override
    public void onFrame(ByteBuf bytes) {
        queue.meter.onReceived(bytes.readableBytes());
        receivedBytes += WireBytes.of(bytes.readableBytes());
        dispatch(bytes);
    }

    private void dispatch(ByteBuf bytes) {
        try {
            if (received == null) {
                readHello(bytes);
            } else if (listener == null) {
                keepEarly(bytes);
            } else if (Reassembler.isFragment(bytes)) {
                onFragment(listener, bytes);
            } else {
                listener.onFrame(this, bytes);
            }
        } catch (MalformedException e) {
            onMalformed(String.valueOf(e.getMessage()));
        } finally {
            bytes.release();
        }
    }

    /** A ping that had waited would only spoil the round trip. */
    private void keepEarly(ByteBuf frame) {
        earlyBytes += frame.readableBytes();
        if (earlyBytes > MAX_EARLY_BYTES) {
            env.count("links_refused_early_frames");
            close("it sent too much before it was admitted");
        } else if (frame.isReadable() && !Codec.isHeartbeat(frame.getByte(frame.readerIndex()))) {
            early.add(ByteBufUtil.getBytes(frame));
        }
    }

    private void onMalformed(String what) {
        env.count("frames_malformed");
        env.report(
                new LinkEvent.MalformedFrameReceived(connection.remoteAddress().toString(), what));
        close("it sent a malformed frame");
    }

    private void closeQueue() {
        control.clear();
        bulk.clear();
        queue.close();
        lane.close();
    }

    private void onFragment(Listener to, ByteBuf fragment) {
        ByteBuf whole = fragments.add(fragment);
        if (whole != null) {
            try {
                to.onFrame(this, whole);
            } finally {
                whole.release();
            }
        }
    }

    private void readHello(ByteBuf bytes) {
        Frame frame = Codec.decodeFrame(bytes);
        if (frame == null) {
            env.count("frames_unknown");
            return;
        }
        if (!(frame instanceof Hello hello)) {
            throw new MalformedException("a frame before its hello");
        }
        features = Codec.decodeExtension(Features.class, bytes).orElse(Features.NONE);
        if (features.has(Features.Feature.PACING)) {
            queue.onPeerTakesPart(!isMetered());
        }
        Contact stated = hello.contact();
        if (!stated.id().equals(connection.peer())) {
            throw new MalformedException("a hello in another's name");
        }
        if (!connection
                .certificate()
                .map(PeerCertificate::name)
                .orElse(stated.name())
                .equals(stated.name())) {
            throw new MalformedException("a name that its credential does not give it");
        }
        received = hello;
        deadline.cancel();
        heartbeat.onHello(hello.clock());
        onHello.accept(this, hello);
    }

    @Override
    public void onRoom() {
        queue.onRoom();
    }

    @Override
    public void onClosed(String reason) {
        boolean wasUp = state == SessionState.UP;
        state = SessionState.CLOSED;
        deadline.cancel();
        closeQueue();
        fragments.close();
        if (listener != null) {
            listener.onClosed(this, wasUp, reason);
        }
    }

    private final class LaneOwner implements SessionLane.Owner {
        @Override
        public void send(Frame frame) {
            PeerSession.this.send(frame);
        }

        @Override
        public void onLaneFrame(ByteBuf frame) {
            receivedBytes += WireBytes.of(frame.readableBytes());
            dispatch(frame);
        }

        @Override
        public void onLaneChanged() {
            requireNonNull(listener).onLaneChanged(PeerSession.this);
        }

        @Override
        public void onMalformed(String what) {
            PeerSession.this.onMalformed(what);
        }
    }
}
