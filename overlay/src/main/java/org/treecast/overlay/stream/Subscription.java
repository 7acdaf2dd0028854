package org.treecast.overlay.stream;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;

/** One local receiver. The streams that have something for it take turns while it has room. */
public final class Subscription {
    /** A stalled receiver pins every stream that ends meanwhile, so past this many it is given up. */
    private static final int MAX_WAITING_STREAMS = 4096;

    final Receiver receiver;
    final long since;

    private final Streams streams;
    private final Runnable onOverrun;
    private final Queue<Tap> waiting = new ArrayDeque<>();
    private final Alarm pump;
    private long progressAt;
    private boolean closed;

    Subscription(Streams streams, Receiver receiver, Runnable onOverrun) {
        this.streams = streams;
        this.receiver = receiver;
        this.since = streams.env.now();
        this.onOverrun = onOverrun;
        this.pump = new Alarm(streams.env.scheduler(), this::deliver);
    }

    public void resume() {
        if (!waiting.isEmpty()) {
            pump.soon();
        }
    }

    public void close() {
        closed = true;
        waiting.clear();
        pump.cancel();
        streams.unsubscribe(this);
    }

    void enqueue(Tap tap) {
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

    private void deliver() {
        boolean progressed = false;
        while (!waiting.isEmpty() && receiver.hasRoom()) {
            Tap tap = waiting.remove();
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
        if (waiting.size() > MAX_WAITING_STREAMS && isStalled()) {
            streams.env.count("receivers_given_up");
            onOverrun.run();
        }
    }
}
