package org.treecast.overlay.stream.forward;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Missing;

/** One neighbour's place in one stream's log. It starts at the end, and is sent nothing old until it is rewound. */
public final class NeighbourCursor {
    /** A live stream that queues for this long has outgrown the link. */
    private static final long CONGESTION_DELAY = millis(500);

    /** A batch that would come late is skipped only if it has waited here so long. A far neighbour still gets all. */
    private static final long STALE_WAIT = millis(50);

    /** A skip ends at a batch with this part of the latency to spare, or the next would follow at once. */
    private static final long SKIP_MARGIN_DIVISOR = 8;

    /** Skips that follow each other within this time are one run. */
    private static final long SKIP_MEMORY = seconds(1);

    /** A run of skips is congestion after this long. A shorter one may be a busy processor, as after a start. */
    private static final long SKIP_PATIENCE = seconds(4);

    private sealed interface CursorState {
        /** @param wasHeld whether the log held what the neighbour asked for; if not, it is not slow, but was away */
        record Forwarding(boolean wasHeld) implements CursorState {}

        /** The neighbour has been told to get everything below {@code until} elsewhere, and then to ask again. */
        record Parked(long until) implements CursorState {}

        record Detached() implements CursorState {}
    }

    private final Environment env;
    private final BatchLog log;
    private final NeighbourPath path;
    private final LongFunction<@Nullable Batch> early;

    // The first numbers of batches beyond the position: those to send out of order, and those that the neighbour has.
    private final NavigableSet<Long> toSendEarly = new TreeSet<>();
    private final NavigableSet<Long> hadEarly = new TreeSet<>();

    private Feed feed;
    private CursorState state = new CursorState.Forwarding(false);
    private long position;

    /** What the log held when the neighbour came back: sending these counts as repair. */
    private long replayUntil;

    /** The neighbour is known to have everything below this. */
    private long confirmed;

    private long rewoundAt;
    private long skippedAt;
    private long skippingSince;
    private boolean queued;

    /** @param early lends the batch that begins with a number and waits for a hole before it, if there is one */
    public NeighbourCursor(Environment env, BatchLog log, NeighbourPath path, LongFunction<@Nullable Batch> early) {
        this.env = env;
        this.log = log;
        this.path = path;
        this.early = early;
        this.feed = new PathFeed();
        this.position = log.next();
        this.confirmed = position;
        this.rewoundAt = env.now();
        this.skippedAt = env.now() - SKIP_MEMORY;
        this.skippingSince = skippedAt;
    }

    public void close() {
        state = new CursorState.Detached();
    }

    /** As {@link #rewind}, for a neighbour that knew the stream before this edge was made. */
    public void replayFrom(long next) {
        replayUntil = log.next();
        rewind(next);
    }

    /** Goes on from the number that the neighbour needs. */
    public void rewind(long next) {
        if (!(state instanceof CursorState.Detached)) {
            // One that has fetched all that it was told to must skip ahead, or it would chase the log for ever.
            boolean caughtUp = state instanceof CursorState.Parked parked && next >= parked.until();
            state = new CursorState.Forwarding(next >= log.start() || caughtUp);
            confirmed = next;
            moveBackTo(next);
        }
    }

    /** The neighbour has everything below this number, so none of it is sent. */
    public void skipTo(long next) {
        position = Math.max(position, next);
        confirmed = Math.max(confirmed, next);
    }

    /**
     * The path has changed between link and lane. What is under way on the old way may be slow or lost, so it goes
     * again.
     */
    public void reroute() {
        feed = new PathFeed();
        queued = false;
        moveBackTo(Math.min(position, Math.max(confirmed, log.start())));
    }

    /** A batch has come ahead of its turn. A lane passes it on at once, so that no relay waits for a repair. */
    public void onEarly(Batch batch, boolean fromThisNeighbour) {
        hadEarly.headSet(position).clear();
        if (!(state instanceof CursorState.Forwarding) || batch.kind != BatchKind.MESSAGES || position < log.start()) {
            return;
        } else if (fromThisNeighbour) {
            hadEarly.add(batch.first);
        } else if (path.isLane()) {
            toSendEarly.headSet(log.next()).clear();
            toSendEarly.add(batch.first);
            wake();
        }
    }

    /** Call it when the log has grown. */
    public void wake() {
        if (!queued && hasMore()) {
            queued = true;
            path.enqueue(feed);
        }
    }

    /** Whether new batches wait for the path: here or, if they go that way at all, in its queues. Replay does not. */
    public boolean isCongested(boolean leadsToSender) {
        boolean waitsHere = position < log.next()
                && env.now() - path.openedAt() > 2 * CONGESTION_DELAY
                && (position < log.start() || env.now() - log.at(position).arrivedAt > CONGESTION_DELAY);
        boolean keepsSkipping = env.now() - skippedAt < SKIP_MEMORY && skippedAt - skippingSince >= SKIP_PATIENCE;
        return !(state instanceof CursorState.Parked)
                && (waitsHere || keepsSkipping || (!leadsToSender && path.queueingNanos() > CONGESTION_DELAY));
    }

    public void checkInvariants() {
        check(queued || !hasMore(), "a neighbour that lacks a batch is waiting for its turn");
        check(!(state instanceof CursorState.Parked at) || at.until() <= log.next(), "a cursor parks within the log");
    }

    private boolean hasMore() {
        return state instanceof CursorState.Forwarding && (position < log.next() || !toSendEarly.isEmpty());
    }

    private void moveBackTo(long next) {
        position = next;
        rewoundAt = env.now();
        toSendEarly.clear();
        hadEarly.clear();
        wake();
    }

    private void sendNext(CursorState.Forwarding forwarding) {
        if (position >= log.next()) {
            sendEarly(requireNonNull(toSendEarly.pollFirst()));
        } else if (position >= log.start()) {
            sendInOrder(log.at(position));
        } else if (log.isLive() && forwarding.wasHeld()) {
            env.count("skips_for_slow_neighbours");
            send(log.gapFrom(position, log.next()));
        } else {
            park(log.start());
        }
    }

    private void sendEarly(long first) {
        Batch batch = first < position ? null : early.apply(first);
        if (batch != null) {
            hadEarly.add(first);
            path.sendMessages(log.name.id(), batch);
        }
    }

    private void sendInOrder(Batch batch) {
        if (!hadEarly.isEmpty() && batch.kind == BatchKind.MESSAGES && hadEarly.remove(batch.first)) {
            position = batch.end;
        } else if (isStale(batch, 0)) {
            skipStale(batch);
        } else {
            send(batch);
        }
    }

    private boolean isStale(Batch batch, long margin) {
        return log.latencyNanos() > 0
                && batch.kind == BatchKind.MESSAGES
                && env.now() - batch.arrivedAt > STALE_WAIT
                && log.untilDue(batch) - path.oneWayNanos() < margin;
    }

    private void skipStale(Batch first) {
        long now = env.now();
        long end = first.end;
        while (end < log.next()
                && !hadEarly.contains(end)
                && isStale(log.at(end), log.latencyNanos() / SKIP_MARGIN_DIVISOR)) {
            end = log.at(end).end;
        }
        env.count("skips_for_latency");
        if (first.arrivedAt - rewoundAt > 0) {
            skippingSince = now - skippedAt < SKIP_MEMORY ? skippingSince : now;
            skippedAt = now;
        }
        send(Batch.gap(position, end, now, log.at(end - 1).sentBy));
    }

    private void send(Batch batch) {
        if (batch.kind == BatchKind.MESSAGES) {
            path.sendMessages(log.name.id(), batch);
            if (batch.end <= replayUntil) {
                env.count("repair_packets");
            }
        } else if (batch.kind == BatchKind.GAP && log.latencyNanos() == 0 && batch.arrivedAt - path.openedAt() < 0) {
            // The gap is older than the edge. The sender may still have these messages, so let the neighbour ask it.
            park(batch.end);
            return;
        } else {
            path.send(new Mark(path.label(), log.name.id(), batch.toWire(env.now())));
        }
        position = batch.end;
    }

    private void park(long heldFrom) {
        state = new CursorState.Parked(heldFrom);
        path.send(new Missing(path.label(), log.name.id(), heldFrom));
    }

    /**
     * The cursor's place in one queue. After a change of way, the old one sends nothing, even if it gets a turn while
     * other cursors of the same path are being rerouted.
     */
    private final class PathFeed implements Feed {
        private final boolean onLane = path.isLane();

        @Override
        public boolean sendNext() {
            if (feed != this || onLane != path.isLane()) {
                return false;
            }
            if (state instanceof CursorState.Forwarding forwarding && hasMore()) {
                NeighbourCursor.this.sendNext(forwarding);
            }
            queued = hasMore();
            return queued;
        }
    }
}
