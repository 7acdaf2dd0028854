package org.treecast.overlay.uplink;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;
import org.treecast.overlay.wire.Frame.Ping;

/**
 * What waits for one connection. Little is left unsent in the connection itself, and a long frame goes in fragments, so
 * that whatever is more urgent can pass.
 */
public final class LinkQueue {
    private static final int MIN_BURST_BYTES = 4 << 10;
    private static final int FIRST_BURST_BYTES = 32 << 10;

    /** Of each priority. Past either limit, no further frame is begun until one is finished. */
    private static final long MAX_UNFINISHED_BYTES = 2 << 20;

    private static final int MAX_UNFINISHED_FRAMES = 256;

    private static final double LOSS_THRESHOLD = 0.005;
    private static final long MIN_WINDOW_BYTES = 64 << 10;
    private static final long WINDOW_TIME = millis(200);
    private static final int WINDOW_ROUND_TRIPS = 5;

    /** The scheduler, as one queue sees it. */
    interface Listener {
        /** Something waits, and may now be sent. */
        void onReady(LinkQueue queue);

        /** @param flow null for a control frame */
        void onSent(LinkQueue queue, @Nullable Flow flow, int wireBytes);

        /** The virtual time at which the flow's next turn begins. */
        long startTag(Flow flow);

        void onClosed(LinkQueue queue);
    }

    /** A feed's place in the queue. */
    static final class Turn {
        private final Feed feed;
        private final Flow flow;
        private final Flow.Priority priority;
        private long tag;
        private long serial;
        private boolean feedHasMore = true;

        /** What is left of a frame that goes in fragments, and that frame's number. */
        private @Nullable ByteBuf rest;

        private int number;

        private Turn(Feed feed, Flow flow) {
            this.feed = feed;
            this.flow = flow;
            this.priority = flow.priority;
        }

        long tag() {
            return tag;
        }
    }

    /** The turns of one priority. */
    private static final class Band {
        private final Queue<Turn> turns = new PriorityQueue<>(
                2, (a, b) -> a.tag != b.tag ? Long.compare(a.tag, b.tag) : Long.compare(a.serial, b.serial));
        private final Map<Feed, Turn> unfinished = new LinkedHashMap<>(2);
        private long unfinishedBytes;
        private long servedAt;
    }

    final DeliveryMeter meter;

    private final Environment env;
    private final Connection connection;
    private final LongSupplier rtt;
    private final Listener listener;
    private final Band[] bands = new Band[Flow.Priority.values().length];
    private final boolean crossesUplink;
    private final SendMeter data;
    private @Nullable Turn serving;
    private boolean peerTakesPart;
    private boolean watched;
    private boolean ranOutOfRoom;
    private boolean closed;
    private int waiting;
    private int burstBytes = FIRST_BURST_BYTES;
    private int pieceBytes;
    private long window = Long.MAX_VALUE;
    private long mostQueueing = Long.MAX_VALUE;
    private long sentBytes;
    private long receivedBytes;
    private long sentAtLastTick;
    private long serial;

    LinkQueue(Environment env, Connection connection, LongSupplier rtt, Listener listener) {
        this.env = env;
        this.connection = connection;
        this.rtt = rtt;
        this.listener = listener;
        this.meter = new DeliveryMeter(env.now());
        this.crossesUplink = connection.crossesUplink();
        this.data = new SendMeter(env.now());
        Arrays.setAll(bands, priority -> new Band());
        connection.setRoom(burstBytes);
    }

    /** The peer echoes markers, joins fragments and ignores padding. */
    public void onPeerTakesPart() {
        peerTakesPart = true;
    }

    /** Says whether a group depends on the link. Padding would then hold up its reports and acknowledgements. */
    public void setWatched(boolean isWatched) {
        watched = isWatched;
    }

    /** Sends ahead of all feeds. */
    public void sendControl(ByteBuf frame) {
        transmit(null, frame, Unpooled.EMPTY_BUFFER);
    }

    /** Gives the feed turns until it says that it has no more. */
    public void enqueue(Feed feed, Flow flow) {
        for (Band band : bands) {
            Turn known = band.unfinished.isEmpty() ? null : band.unfinished.get(feed);
            if (known != null) {
                known.feedHasMore = true;
                return;
            }
        }
        Band band = band(flow.priority);
        if (band.turns.isEmpty()) {
            band.servedAt = env.now();
        }
        add(new Turn(feed, flow));
        listener.onReady(this);
    }

    /** For the feed whose turn it is. */
    public void send(ByteBuf head, ByteBuf body) {
        Turn turn = requireNonNull(serving);
        int bytes = head.readableBytes() + body.readableBytes();
        if (!peerTakesPart || bytes <= pieceBytes + pieceBytes / 4) {
            transmit(turn.flow, head, body);
        } else {
            turn.rest = Unpooled.wrappedBuffer(head, body);
            turn.number = (int) ++serial;
            band(turn.priority).unfinished.put(turn.feed, turn);
            band(turn.priority).unfinishedBytes += bytes;
        }
    }

    /** Whether fragments of a frame of that feed are still to be sent. */
    public boolean hasUnfinished(Feed feed, Flow flow) {
        return band(flow.priority).unfinished.containsKey(feed);
    }

    public void onRoom() {
        listener.onReady(this);
    }

    public void onReceived(int bytes) {
        receivedBytes += bytes;
    }

    public void onEcho(MarkerEcho echo) {
        meter.onEcho(echo, env.now());
        if (window != Long.MAX_VALUE && waiting > 0) {
            listener.onReady(this);
        }
    }

    /** A ping tells when this daemon's last one arrived. */
    public void onPing(Ping ping) {
        meter.onTransit(ping.clock() - ping.echo(), env.now());
    }

    /** What groups have sent in the last second, on the wire. */
    public long bytesPerSecond() {
        return data.bytesPerSecond(env.now());
    }

    /** Whether something waits because the connection takes no more. */
    public boolean isBlocked() {
        return waiting > 0
                && (connection.isBackedUp() || (window != Long.MAX_VALUE && meter.unconfirmedBytes() > window / 2));
    }

    /** Forgets the feeds. Frames that have been begun are still finished, since the peer holds their first parts. */
    public void dropFeeds() {
        if (serving != null) {
            serving.feedHasMore = false;
        }
        for (Band band : bands) {
            waiting -= band.turns.size();
            band.turns.removeIf(turn -> turn.rest == null);
            band.turns.forEach(turn -> turn.feedHasMore = false);
            waiting += band.turns.size();
        }
    }

    public void close() {
        for (Band band : bands) {
            band.unfinished.values().forEach(turn -> {
                requireNonNull(turn.rest).release();
                turn.rest = null;
            });
            band.unfinished.clear();
        }
        dropFeeds();
        closed = true;
        listener.onClosed(this);
    }

    boolean crossesUplink() {
        return crossesUplink;
    }

    boolean isWatched() {
        return watched;
    }

    boolean takesPadding() {
        return crossesUplink && peerTakesPart && !closed;
    }

    Connection connection() {
        return connection;
    }

    /** The most that the present turn sends in one frame. */
    int pieceBytes() {
        return pieceBytes;
    }

    long rttNanos() {
        return rtt.getAsLong();
    }

    boolean hasWaiting() {
        return waiting > 0;
    }

    /** Whether it has something to send, and room for it. */
    boolean isReady() {
        boolean hasRoom = waiting > 0 && connection.hasRoom() && meter.unconfirmedBytes() < window;
        ranOutOfRoom |= waiting > 0 && !hasRoom;
        return hasRoom;
    }

    @Nullable
    Turn next(Flow.Priority priority) {
        Band band = band(priority);
        boolean mustFinish =
                band.unfinishedBytes >= MAX_UNFINISHED_BYTES || band.unfinished.size() >= MAX_UNFINISHED_FRAMES;
        return mustFinish && !closed ? band.unfinished.values().iterator().next() : band.turns.peek();
    }

    /** How long the feeds of that priority have waited for a turn. */
    long waitedNanos(Flow.Priority priority, long now) {
        return now - band(priority).servedAt;
    }

    /** Sends about one piece of that size at most. */
    void serve(Turn turn, int maxPieceBytes, long now) {
        Band band = band(turn.priority);
        band.turns.remove(turn);
        band.servedAt = now;
        waiting--;
        pieceBytes = Math.min(maxPieceBytes, burstBytes);
        serving = turn;
        try {
            long end = sentBytes + pieceBytes;
            do {
                if (turn.rest == null) {
                    // The queue may drop its feeds from within this call.
                    boolean more = turn.feed.sendNext();
                    turn.feedHasMore &= more;
                }
                if (turn.rest != null) {
                    sendFragment(turn, turn.rest);
                }
            } while (turn.rest == null && turn.feedHasMore && sentBytes < end && connection.hasRoom());
        } finally {
            serving = null;
        }
        if (turn.rest != null || turn.feedHasMore) {
            add(turn.rest != null || turn.priority == turn.flow.priority ? turn : new Turn(turn.feed, turn.flow));
        }
    }

    /** Fits the burst to what the link takes in that time. It shrinks only while the link takes no more. */
    void fitBurst(long horizonNanos, long elapsedNanos) {
        long wanted = (long) ((double) (sentBytes - sentAtLastTick) * horizonNanos / elapsedNanos);
        sentAtLastTick = sentBytes;
        int before = burstBytes;
        if (ranOutOfRoom && !connection.isBackedUp() && !isBlocked()) {
            // The burst itself was the limit, as when loop turns are long.
            wanted = Math.max(wanted, 2L * burstBytes);
        }
        ranOutOfRoom = false;
        if (wanted >= 2L * burstBytes) {
            burstBytes = (int) Math.min(Long.highestOneBit(wanted), Connection.MAX_ROOM_BYTES);
        } else if (wanted < burstBytes / 2 && isBlocked()) {
            burstBytes = Math.max(burstBytes / 2, MIN_BURST_BYTES);
        }
        if (burstBytes != before) {
            connection.setRoom(burstBytes);
        }
    }

    /**
     * Netty's QUIC takes data far faster than it sends it, and would hold seconds of it. So what such a link has under
     * way is kept to a few round trips' worth.
     */
    void fitWindow(long now) {
        long before = window;
        window = Long.MAX_VALUE;
        if (peerTakesPart && crossesUplink && connection.transport() == Transport.UDP) {
            long rate = Math.max(meter.rate(WINDOW_TIME, 0, now), meter.rate(5 * WINDOW_TIME, 0, now));
            window = Math.max(isLosing() ? MIN_WINDOW_BYTES : Connection.MAX_ROOM_BYTES, (long)
                    (rate / 1e9 * (WINDOW_TIME + WINDOW_ROUND_TRIPS * rttNanos())));
        }
        if (window > before && waiting > 0) {
            listener.onReady(this);
        }
    }

    /** How long frames queue on the way. */
    long queueingNanos() {
        return Math.min(meter.queueingNanos(), mostQueueing);
    }

    /** Behind a lost packet, markers wait for its repair. That is no queue, and TCP's own round trip leaves it out. */
    void boundQueueing() {
        mostQueueing = isLosing()
                ? connection
                        .tcpWindow()
                        .map(tcp -> Math.max(0, tcp.rttNanos() - rttNanos()))
                        .orElse(Long.MAX_VALUE)
                : Long.MAX_VALUE;
    }

    boolean isLosing() {
        return connection.lossRate() > LOSS_THRESHOLD;
    }

    /** The bytes that have arrived since the last call. */
    long takeReceivedBytes() {
        long bytes = receivedBytes;
        receivedBytes = 0;
        return bytes;
    }

    /** Sends a frame of the flow at once, with no turn. */
    void transmit(@Nullable Flow flow, ByteBuf head, ByteBuf body) {
        int bytes = WireBytes.of(head.readableBytes() + body.readableBytes());
        if (flow != null) {
            mark(flow.priority == Flow.Priority.PADDING ? DeliveryMeter.MARKER_SPACING_BYTES : bytes);
            // Control frames are left out, so that a capacity is what flows can have.
            meter.onSent(bytes);
        }
        sentBytes += bytes;
        if (flow != null && (flow.priority == Flow.Priority.LIVE || flow.priority == Flow.Priority.RELIABLE)) {
            data.onSent(bytes, env.now());
        }
        listener.onSent(this, flow, bytes);
        connection.send(head, body);
    }

    /** Sends a marker if one is due before a frame of that size. */
    void mark(int nextBytes) {
        Marker marker = crossesUplink ? meter.marker(nextBytes, env.now()) : null;
        if (marker != null && peerTakesPart) {
            sendControl(Codec.encode(marker, env.allocator()));
        } else if (marker != null) {
            // In the long run a connection delivers what it takes.
            meter.onEcho(new MarkerEcho(marker, marker.clock()), env.now());
        }
    }

    private void sendFragment(Turn turn, ByteBuf rest) {
        int bytes = rest.readableBytes() <= pieceBytes + pieceBytes / 4 ? rest.readableBytes() : pieceBytes;
        ByteBuf part = rest.readRetainedSlice(bytes);
        ByteBuf header = Reassembler.header(env.allocator(), turn.number, rest.readableBytes());
        if (!rest.isReadable()) {
            band(turn.priority).unfinished.remove(turn.feed);
            band(turn.priority).unfinishedBytes -= rest.writerIndex();
            turn.rest = null;
            rest.release();
        }
        transmit(turn.flow, header, part);
    }

    private void add(Turn turn) {
        turn.tag = listener.startTag(turn.flow);
        turn.serial = ++serial;
        band(turn.priority).turns.add(turn);
        waiting++;
    }

    @SuppressWarnings("EnumOrdinal") // Only an index, on the hot path.
    private Band band(Flow.Priority priority) {
        return bands[priority.ordinal()];
    }
}
