package org.treecast.lab.sim;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.treecast.overlay.env.Scheduler;

/** The thread of one run of a daemon. It can be frozen or killed, and its clock starts anywhere. */
final class VirtualLoop implements Scheduler {
    private final Timeline timeline;
    private final long clockOffset;
    private Runnable afterEvent = () -> {};
    private long suspendedAt = -1;
    private double drift;
    private long driftsSince;

    /** For how long the clock has stood still. */
    private long stoodStill;

    private final List<Runnable> deferred = new ArrayList<>();

    private boolean stopping;

    private boolean handling;
    private boolean frozen;
    private boolean alive = true;

    VirtualLoop(Timeline timeline, long clockOffset) {
        this.timeline = timeline;
        this.clockOffset = clockOffset;
    }

    @Override
    public long nowNanos() {
        long now = suspendedAt < 0 ? timeline.now() : suspendedAt;
        return now + (long) ((now - driftsSince) * drift) + clockOffset - stoodStill;
    }

    /** From now on the clock gains that many millionths. Call it once at most. */
    void drift(double ppm) {
        drift = ppm / 1e6;
        driftsSince = timeline.now();
    }

    @Override
    public Timer after(long delayNanos, Runnable task) {
        class Cancellable implements Timer, Runnable {
            private final long dueAt = nowNanos() + delayNanos;
            private boolean cancelled;

            @Override
            public void cancel() {
                cancelled = true;
            }

            @Override
            public void run() {
                if (frozen) {
                    deferred.add(this);
                } else if (dueAt - nowNanos() > 0) {
                    timeline.after(dueAt - nowNanos(), this);
                } else if (alive && !cancelled) {
                    handle(task);
                }
            }
        }
        Cancellable timer = new Cancellable();
        timeline.after((long) (delayNanos / (1 + drift)), timer);
        return timer;
    }

    @Override
    public void soon(Runnable task) {
        after(0, task);
    }

    void afterEachEvent(Runnable check) {
        afterEvent = check;
    }

    /** Handles an event now. A call from within another event, as from a callback, is part of that event. */
    void handle(Runnable event) {
        call(() -> {
            event.run();
            return true;
        });
    }

    /** As {@link #handle}, for an event with a result. */
    <T> T call(Supplier<T> event) {
        if (handling) {
            return event.get();
        }
        handling = true;
        T result;
        try {
            result = event.get();
        } finally {
            handling = false;
        }
        if (alive) {
            afterEvent.run();
        }
        return result;
    }

    boolean isAlive() {
        return alive;
    }

    boolean isRunning() {
        return alive && !frozen;
    }

    boolean isFrozen() {
        return frozen;
    }

    /** The real daemon disconnects its applications before it leaves its groups. */
    boolean servesApplications() {
        return alive && !stopping;
    }

    boolean hasCrashed() {
        return !alive && !stopping;
    }

    void shutDown(Runnable leave) {
        stopping = true;
        soon(leave);
    }

    void freeze() {
        frozen = alive;
    }

    void suspend() {
        freeze();
        suspendedAt = timeline.now();
    }

    void thaw() {
        stoodStill += suspendedAt < 0 ? 0 : timeline.now() - suspendedAt;
        suspendedAt = -1;
        frozen = false;
        deferred.forEach(task -> timeline.after(0, task));
        deferred.clear();
    }

    void kill() {
        alive = false;
        frozen = false;
        deferred.clear();
    }
}
