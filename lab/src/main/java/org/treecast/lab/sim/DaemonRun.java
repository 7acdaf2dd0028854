package org.treecast.lab.sim;

import java.util.ArrayList;
import java.util.List;
import org.treecast.overlay.env.Scheduler;

/** One run of a daemon: a thread that can be frozen or killed, with a clock that starts anywhere. */
final class DaemonRun implements Scheduler {
    private final Timeline timeline;
    private final long clockOffset;
    private long suspendedAt = -1;

    /** For how long the clock has stood still. */
    private long stoodStill;

    private final List<Runnable> deferred = new ArrayList<>();

    /** The real daemon disconnects its applications before it leaves its groups. */
    boolean stopping;

    private boolean frozen;
    private boolean alive = true;

    DaemonRun(Timeline timeline, long clockOffset) {
        this.timeline = timeline;
        this.clockOffset = clockOffset;
    }

    @Override
    public long nowNanos() {
        return (suspendedAt < 0 ? timeline.now() : suspendedAt) + clockOffset - stoodStill;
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
                    task.run();
                }
            }
        }
        Cancellable timer = new Cancellable();
        timeline.after(delayNanos, timer);
        return timer;
    }

    @Override
    public void soon(Runnable task) {
        after(0, task);
    }

    boolean isAlive() {
        return alive;
    }

    boolean isRunning() {
        return alive && !frozen;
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
