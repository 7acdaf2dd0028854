package org.treecast.overlay.uplink;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.FrameSink;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;

/**
 * What waits for one connection or lane. Little is left unsent in the connection itself, and a long frame goes in
 * fragments, so that whatever is more urgent can pass.
 */
public final class LinkQueue {
    private static final int MIN_BURST_BYTES = 4 << 10;
    private static final int FIRST_BURST_BYTES = 32 << 10;

    /** Of each priority. Past either limit, no further frame is begun until one is finished. */
    private static final long MAX_UNFINISHED_BYTES = 2 << 20;

    private static final int MAX_UNFINISHED_FRAMES = 256;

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

        Flow.Priority priority() {
            return priority;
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

    public final LinkMeter meter;

    private final Environment env;
    private final FrameSink sink;

    private final Listener listener;
    private final Band[] bands = new Band[Flow.Priority.values().length];

    private @Nullable Turn serving;
    private boolean peerTakesPart;
    private boolean paddable;
    private boolean watched;
    private boolean besideLane;
    private boolean ranOutOfRoom;
    private boolean closed;
    private int waiting;
    private int burstBytes = FIRST_BURST_BYTES;
    private int pieceBytes;

    private long sentBytes;

    private long sentAtLastTick;
    private long serial;

    LinkQueue(Environment env, FrameSink sink, LongSupplier rtt, Listener listener) {
        this.env = env;
        this.sink = sink;

        this.listener = listener;
        this.meter = new LinkMeter(env, sink, rtt);

        Arrays.setAll(bands, priority -> new Band());
        sink.setRoom(burstBytes);
    }

    /**
     * The peer echoes markers, joins fragments and ignores padding.
     *
     * @param free whether padding costs neither end any money
     */
    public void onPeerTakesPart(boolean free) {
        peerTakesPart = true;
        paddable = free;
    }

    /** Says whether a group depends on the link. Padding would then hold up its reports and acknowledgements. */
    public void setWatched(boolean isWatched) {
        watched = isWatched;
    }

    /** Says whether a lane to the same peer is in use. Padding here would then only try the same path again. */
    public void setBesideLane(boolean inUse) {
        besideLane = inUse;
    }

    /** All that it has sent, on the wire. */
    public long sentBytes() {
        return sentBytes;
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

    /** The feed whose turn it is has handed a frame to the sink itself. */
    public void onHandedOver(int frameBytes) {
        charge(requireNonNull(serving).flow, WireBytes.of(frameBytes));
    }

    /** Whether fragments of a frame of that feed are still to be sent. */
    public boolean hasUnfinished(Feed feed, Flow flow) {
        return band(flow.priority).unfinished.containsKey(feed);
    }

    public void onRoom() {
        listener.onReady(this);
    }

    public void onEcho(MarkerEcho echo) {
        meter.delivery.onEcho(echo, env.now());
        if (meter.hasWindow() && waiting > 0) {
            listener.onReady(this);
        }
    }

    /** Whether something waits because the connection takes no more. */
    public boolean isBlocked() {
        return waiting > 0 && (sink.isBackedUp() || meter.fillsWindow(0.5));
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

    boolean isWatched() {
        return watched;
    }

    boolean takesPadding() {
        return meter.crossesUplink() && paddable && !closed && !besideLane;
    }

    /** The most that the present turn sends in one frame. */
    int pieceBytes() {
        return pieceBytes;
    }

    boolean hasWaiting() {
        return waiting > 0;
    }

    /** Whether it has something to send, and room for it. */
    boolean isReady() {
        boolean hasRoom = waiting > 0 && (sink.hasRoom() || next(Flow.Priority.TIMED) != null) && !meter.fillsWindow(1);
        ranOutOfRoom |= waiting > 0 && !hasRoom;
        return hasRoom;
    }

    @Nullable
    Turn next(Flow.Priority priority) {
        Band band = band(priority);
        if (band.turns.isEmpty() || !hasRoom(priority)) {
            return null;
        }
        boolean mustFinish =
                band.unfinishedBytes >= MAX_UNFINISHED_BYTES || band.unfinished.size() >= MAX_UNFINISHED_FRAMES;
        return mustFinish && !closed ? band.unfinished.values().iterator().next() : band.turns.peek();
    }

    /** How long the feeds of that priority have waited for a turn. */
    long waitedNanos(Flow.Priority priority, long now) {
        return now - band(priority).servedAt;
    }

    /** Sends about one piece of that size at most. */
    void serve(Turn turn, int maxPieceBytes, double pace, long now) {
        sink.setPace(pace);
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
            } while (turn.rest == null && turn.feedHasMore && sentBytes < end && hasRoom(turn.priority));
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
        if (ranOutOfRoom && !sink.isBackedUp() && !isBlocked()) {
            // The burst itself was the limit, as when loop turns are long.
            wanted = Math.max(wanted, 2L * burstBytes);
        }
        ranOutOfRoom = false;
        if (wanted >= 2L * burstBytes) {
            burstBytes = (int) Math.min(Long.highestOneBit(wanted), FrameSink.MAX_ROOM_BYTES);
        } else if (wanted < burstBytes / 2 && isBlocked()) {
            burstBytes = Math.max(burstBytes / 2, MIN_BURST_BYTES);
        }
        if (burstBytes != before) {
            sink.setRoom(burstBytes);
        }
    }

    void fitWindow(long now) {
        if (meter.fitWindow(peerTakesPart, now) && waiting > 0) {
            listener.onReady(this);
        }
    }

    boolean hasRoom(Flow.Priority priority) {
        return priority == Flow.Priority.TIMED ? sink.hasRoomForTimed() : sink.hasRoom();
    }

    /** Sends a frame of the flow at once, with no turn. */
    void transmit(@Nullable Flow flow, ByteBuf head, ByteBuf body) {
        charge(flow, WireBytes.of(head.readableBytes() + body.readableBytes()));
        sink.send(head, body);
    }

    /** Sends a marker if one is due before a frame of that size. */
    void mark(int nextBytes) {
        Marker marker =
                meter.crossesUplink() && !sink.confirmsDelivery() ? meter.delivery.marker(nextBytes, env.now()) : null;
        if (marker != null && peerTakesPart) {
            sendControl(Codec.encode(marker, env.allocator()));
        } else if (marker != null) {
            // In the long run a connection delivers what it takes.
            meter.delivery.onEcho(new MarkerEcho(marker, marker.clock()), env.now());
        }
    }

    private void charge(@Nullable Flow flow, int wireBytes) {
        if (flow != null) {
            mark(flow.priority == Flow.Priority.PADDING ? DeliveryMeter.MARKER_SPACING_BYTES : wireBytes);
            meter.onSent(flow, wireBytes);
        }
        sentBytes += wireBytes;
        listener.onSent(this, flow, wireBytes);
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
