package org.treecast.overlay.stream;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.link.SuspendDetector;

/** One local receiver. The streams that have something for it take turns while it has room. */
public final class Subscription {
    /** A stalled receiver pins every stream that ends meanwhile, so past this many it is given up. */
    private static final int MAX_WAITING_STREAMS = 4096;

    final Receiver receiver;
    private final SuspendDetector.Moment since;

    private final GroupStreams streams;
    private final Runnable onOverrun;
    private final Queue<ReceiverCursor> waiting = new ArrayDeque<>();
    private final Alarm pump;

    /** For a receiver that confirms: the streams on which it owes a verdict, by sender. */
    private final Map<String, ReceiverCursor> unconfirmed = new HashMap<>(2);

    /** When it was handed the end of each of those. */
    private final Map<ReceiverCursor, Long> awaited = new HashMap<>(2);

    /** When it last said that it was at work, and when it had been handed what it was working on. */
    private long workingAt;

    private long workingOn;
    private @Nullable Runnable onDrained;
    private boolean missedStreams;
    private long progressAt;
    private boolean closed;

    Subscription(GroupStreams streams, Receiver receiver, Runnable onOverrun) {
        this.streams = streams;
        this.receiver = receiver;
        this.since = streams.plane.suspends().now();
        this.workingAt = streams.env.now();
        this.workingOn = workingAt;
        this.onOverrun = onOverrun;
        this.pump = new Alarm(streams.env.scheduler(), this::deliver);
    }

    public void resume() {
        if (missedStreams || !waiting.isEmpty()) {
            pump.soon();
        }
    }

    /** The receiver is working through what it was handed, though that has made no room yet. */
    public void onReading() {
        progressAt = streams.env.now();
    }

    /** The receiver itself says that it is still at work. */
    public void onWorking() {
        onReading();
        workingAt = progressAt;
        workingOn = since.latestNanos();
    }

    /** A verdict on a stream that the receiver did not have from its start, or that is long over, changes nothing. */
    public void confirm(String sender, boolean taken) {
        onReading();
        ReceiverCursor tap = unconfirmed.get(sender);
        if (tap != null && (!taken || tap.hasHadTheEnd())) {
            // It explains the wait for the streams that ended later, and not for one that the receiver has passed over.
            Long endedAt = awaited.get(tap);
            if (endedAt != null) {
                workingAt = progressAt;
                workingOn = endedAt;
            }
            tap.giveVerdict(taken);
        }
    }

    /** Runs the task once the receiver has been handed all that there is; at once if it has room for that. */
    public void drain(Runnable done) {
        onDrained = done;
        deliver();
    }

    public void close() {
        closed = true;
        waiting.clear();
        pump.cancel();
        streams.unsubscribe(this);
    }

    long since() {
        return since.earliestNanos();
    }

    void expectVerdict(ReceiverCursor tap) {
        if (receiver.confirms()) {
            unconfirmed.put(tap.sender(), tap);
        }
    }

    void awaitVerdict(ReceiverCursor tap) {
        awaited.put(tap, streams.env.now());
    }

    void forget(ReceiverCursor tap) {
        unconfirmed.remove(tap.sender(), tap);
        awaited.remove(tap);
    }

    /** Whole streams came and went of which not even the names are left. */
    void onMissedStreams() {
        missedStreams = true;
        pump.soon();
    }

    void enqueue(ReceiverCursor tap) {
        if (closed) {
            return;
        }
        if (waiting.isEmpty()) {
            progressAt = streams.env.now();
        }
        tap.queued = true;
        waiting.add(tap);
        pump.soon();
    }

    /** Whether it has taken nothing for so long that nobody waits for it any more. */
    boolean isStalled() {
        OverlaySettings settings = streams.env.settings();
        Duration patience = streams.isLive() ? settings.maxLag() : settings.stallTimeout();
        return !waiting.isEmpty() && streams.env.now() - progressAt >= patience.toNanos();
    }

    /** Whether nobody waits any more for its verdict on that stream. */
    boolean isStalled(ReceiverCursor tap) {
        Long endedAt = awaited.get(tap);
        if (endedAt == null) {
            return isStalled();
        }
        long lastSign = workingOn - endedAt <= 0 && workingAt - endedAt > 0 ? workingAt : endedAt;
        return streams.env.now() - lastSign
                >= streams.env.settings().stallTimeout().toNanos();
    }

    private void deliver() {
        if (missedStreams && receiver.hasRoom()) {
            missedStreams = false;
            String unknown =
                    "?/" + HexFormat.of().toHexDigits(streams.env.random().nextInt());
            receiver.onGap(unknown, 1, 1);
            receiver.onEnd(unknown, false);
        }
        boolean progressed = false;
        while (!waiting.isEmpty() && receiver.hasRoom()) {
            ReceiverCursor tap = waiting.remove();
            if (tap.hasMore()) {
                tap.deliverNext(receiver);
            }
            progressed = true;
            tap.queued = !closed && tap.hasMore();
            if (tap.queued) {
                waiting.add(tap);
            }
        }
        if (progressed && !waiting.isEmpty()) {
            progressAt = streams.env.now();
        }
        if (onDrained != null && waiting.isEmpty()) {
            onDrained.run();
        } else if (waiting.size() > MAX_WAITING_STREAMS && isStalled()) {
            streams.env.count("receivers_given_up");
            onOverrun.run();
        }
    }
}
