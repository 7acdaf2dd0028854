package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Progress;

/**
 * Works out how far everybody has got with one stream, and acts on it: tells each neighbour about all the others, frees
 * what nobody needs, opens the sender's window, and notices the stream's end.
 */
final class AckAggregator {

    private static final long HOUSEKEEPING = seconds(1);

    /** A window is acknowledged in this many steps, so that it stays open through a deep tree. */
    private static final int STEPS = 16;

    /** A small window has fewer steps, or there would be an acknowledgement for each message. */
    private static final long LEAST_STEP_BYTES = 32 << 10;

    private static final long SPARE_TIME = seconds(30);

    /** A sender that has been out of reach for this long has vanished. */
    static final long ORIGIN_PATIENCE = seconds(30);

    /** A stream that is over is kept for the spare time too, unless the group has more streams than this. */
    private static final int CROWD = 256;

    private final Stream stream;
    private final Environment env;
    private final BatchLog log;
    private final HistoryBudget history;
    private final Alarm prompt;
    private final Alarm leisurely;
    private List<String> missed = List.of();
    private long stepBytes;
    private long appendedBytes;
    private long takenBytes;
    private long originSeenAt;
    private long neededAt;
    private boolean hadOrigin;
    private boolean busy;
    private boolean closed;

    AckAggregator(Stream stream) {
        this.stream = stream;
        this.env = stream.env;
        this.log = stream.log;
        this.history = stream.streams.plane.history();
        this.prompt = new Alarm(env.scheduler(), () -> run(false));
        this.leisurely = new Alarm(env.scheduler(), () -> run(true));
        this.originSeenAt = env.now();
        this.neededAt = env.now();
    }

    void soon() {
        if (!closed) {
            prompt.soon();
        }
    }

    void onAppended(Batch batch) {
        appendedBytes += batch.bytes();
        if (batch.kind == BatchKind.GAP && stream.taps.stream().anyMatch(tap -> tap.isDue(batch))) {
            onMissedHere();
        }
        schedule(appendedBytes >= stepBytes || batch.kind.ends());
    }

    void onTaken(int bytes) {
        takenBytes += bytes;
        schedule(takenBytes >= stepBytes * stream.taps.size());
    }

    private void schedule(boolean urgent) {
        if (urgent) {
            soon();
        } else if (!closed) {
            leisurely.within(history.leisure());
        }
    }

    void onMissedHere() {
        onMissedBy(List.of(env.settings().name()));
    }

    void onMissedBy(List<String> names) {
        missed = Progress.union(missed, names);
        soon();
    }

    void close() {
        closed = true;
        prompt.cancel();
        leisurely.cancel();
        setBusy(false);
    }

    /** The progress of the whole group. */
    Progress everybody() {
        return withLegs(here(), null);
    }

    /** Whether the stream is over, and only members that have been left behind still lack any of it. */
    boolean isDelivered(Progress all) {
        return stream.hasEnded() && Math.min(all.held(), all.taken()) >= log.next();
    }

    /** Tells the neighbours to keep nothing for the sake of this daemon's laggards, which it is about to forget. */
    void releaseNeighbours() {
        Progress own = here();
        for (NeighbourCursor leg : stream.legs) {
            leg.acknowledge(withLegs(own, leg).keepingOnlyUntaken());
        }
    }

    /** The first number that is needed by others than those whom eviction may hurt. */
    long neededFrom(HistoryBudget.Claim mayHurt) {
        Progress all = everybody();
        return switch (mayHurt) {
            case NOBODY -> Math.min(all.kept(), slowestTap());
            case LAGGARDS -> Math.min(all.held(), all.taken());
            case LIVE -> stream.isLive() ? log.next() : 0;
            case ANYBODY -> log.next();
        };
    }

    /** The progress of this daemon, its receivers, and the neighbours that it has lost. */
    private Progress here() {
        // Until this daemon is in the tree, there are members that it knows nothing of.
        long held = stream.streams.isJoined() ? log.next() : stream.start;
        long taken = held;
        boolean lags = stream.recovery.isStalled();
        for (ReceiverCursor tap : stream.taps) {
            if (tap.cursor < log.next() && (tap.cursor < log.start() || tap.subscription.isStalled())) {
                lags = true;
            } else {
                taken = Math.min(taken, tap.cursor);
            }
        }
        // A window is measured in the log's bytes, so every log must reach back as far as the window does.
        long kept = stream.isLive() ? held : taken;
        if (stream.source != null && stream.source.isFinishing()) {
            // That makes the others keep the stream and its receipts until the sender has been answered.
            taken = Math.min(taken, log.next() - 1);
            kept = Math.min(kept, taken);
        }
        List<String> lagging = lags ? List.of(env.settings().name()) : List.of();
        Progress own = stream.recovery.isStalled()
                ? new Progress(Long.MAX_VALUE, Long.MAX_VALUE, held, history.share(), false, lagging, missed)
                : new Progress(held, taken, kept, history.share(), stream.source != null, lagging, missed);
        own = stream.streams.absences.addTo(stream.reach == null ? own : own.merge(stream.reach.beyond()), stream);
        return stream.rollCall == null ? own : own.merge(stream.rollCall.missing(withLegs(own, null)));
    }

    private Progress withLegs(Progress own, @Nullable NeighbourCursor except) {
        Progress merged = own;
        for (NeighbourCursor leg : stream.legs) {
            if (leg != except) {
                merged = merged.merge(leg.heard);
            }
        }
        return merged;
    }

    private long slowestTap() {
        long slowest = log.next();
        for (ReceiverCursor tap : stream.taps) {
            slowest = Math.min(slowest, tap.cursor);
        }
        return slowest;
    }

    private void run(boolean atLeisure) {
        appendedBytes = 0;
        takenBytes = 0;
        Progress own = here();
        Progress all = withLegs(own, null);
        long windowBytes = Math.min(env.settings().windowBytes(), all.shareBytes());
        stepBytes = Math.max(windowBytes / STEPS, Math.min(windowBytes / 2, LEAST_STEP_BYTES));
        for (NeighbourCursor leg : stream.legs) {
            Progress others = withLegs(own, leg);
            boolean newReceipts = !leg.receipts.hasTold(stream.receipts.towards(leg));
            if (newReceipts || !others.equals(leg.told)) {
                if (atLeisure || (newReceipts && stream.hasEnded()) || isUrgent(leg, others)) {
                    leg.acknowledge(others);
                } else {
                    leisurely.within(history.leisure());
                }
            }
            if (atLeisure && stream.isLive() && leg.isCongested()) {
                stream.streams.onCongested(leg.edge);
            }
        }
        // What only laggards lack is evicted first, so it takes no share from the streams that are under way.
        setBusy(all.kept() < log.next() && !isDelivered(all));
        if (stream.rollCall != null) {
            stream.rollCall.review();
        }
        if (stream.source != null) {
            // The acknowledgement that named a loss may never come again.
            missed = Progress.union(missed, all.missed());
            stream.source.onProgress(all);
        }
        if (isDelivered(all) && all.hasOrigin()) {
            stream.receipts.release();
        }
        trim(Math.min(all.kept(), slowestTap()));
        if (!closed) {
            watchForTheEnd(all);
        }
    }

    /** Towards the sender an acknowledgement opens the window; away from it, it only frees memory. */
    private boolean isUrgent(NeighbourCursor leg, Progress now) {
        Progress told = leg.told;
        if (told == null || now.held() < told.held() || now.taken() < told.taken() || now.kept() < told.kept()) {
            return true;
        }
        if (stream.hasEnded() && now.held() >= log.next() && told.held() < log.next()) {
            return true;
        }
        long advance = Math.max(bytesBetween(told.taken(), now.taken()), bytesBetween(told.held(), now.held()));
        return advance >= (now.hasOrigin() ? 2 * stepBytes : stepBytes / 2);
    }

    private long bytesBetween(long from, long to) {
        return log.offsetOf(to) - log.offsetOf(from);
    }

    private void setBusy(boolean now) {
        if (now != busy) {
            busy = now;
            history.onBusy(now);
        }
    }

    private void trim(long needed) {
        long now = env.now();
        long neededOffset = log.offsetOf(needed);
        long maxLag = stream.isLive() ? env.settings().maxLag().toNanos() : Long.MAX_VALUE;
        for (Batch oldest = log.oldest(); oldest != null; oldest = log.oldest()) {
            long age = now - oldest.arrivedAt;
            boolean spare =
                    oldest.end <= needed && (neededOffset - oldest.offset > history.spare() || age > SPARE_TIME);
            if (!spare && age <= maxLag) {
                break;
            }
            log.dropOldest();
        }
    }

    private void watchForTheEnd(Progress all) {
        long now = env.now();
        // An idle stream is not reviewed, so a sender that was in reach at the last review was so until just now.
        if (all.hasOrigin() || hadOrigin) {
            originSeenAt = now;
        }
        hadOrigin = all.hasOrigin();
        boolean vanished =
                !stream.hasEnded() && !stream.recovery.isActive() && now - originSeenAt >= originPatience(env);
        if (vanished != stream.isAbandoned() && (vanished || all.hasOrigin())) {
            stream.setAbandoned(vanished);
        }
        boolean over = stream.hasEnded() || stream.isAbandoned();
        if (!over
                || all.kept() < log.next()
                || stream.recovery.isActive()
                || stream.taps.stream().anyMatch(ReceiverCursor::needsTheStream)) {
            neededAt = now;
        }
        if (now - neededAt >= (stream.streams.size() > CROWD ? HOUSEKEEPING : SPARE_TIME)) {
            stream.streams.retire(stream);
        } else if (over || busy || !all.hasOrigin() || log.oldest() != null) {
            leisurely.within(Math.max(2 * history.leisure(), slowestTap() < log.next() ? 0 : HOUSEKEEPING));
        }
    }

    static long originPatience(Environment env) {
        return Math.max(ORIGIN_PATIENCE, env.settings().stallTimeout().toNanos());
    }
}
