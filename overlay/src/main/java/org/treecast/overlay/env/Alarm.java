package org.treecast.overlay.env;

import org.jspecify.annotations.Nullable;

/** One task that is due at one time at most. */
public final class Alarm {
    private final Scheduler scheduler;
    private final Runnable task;
    private Scheduler.@Nullable Timer timer;
    private long dueAt;
    private boolean imminent;

    public Alarm(Scheduler scheduler, Runnable task) {
        this.scheduler = scheduler;
        this.task = task;
    }

    /** Replaces any earlier setting. */
    public void in(long delayNanos) {
        cancel();
        dueAt = scheduler.nowNanos() + delayNanos;
        timer = scheduler.after(delayNanos, this::ring);
    }

    /** Sets it, unless it is already due sooner. */
    public void within(long delayNanos) {
        if (!imminent && (timer == null || dueAt - scheduler.nowNanos() > delayNanos)) {
            in(delayNanos);
        }
    }

    /** At the end of this turn, once, however often it is asked. */
    public void soon() {
        if (!imminent) {
            imminent = true;
            scheduler.soon(this::ringIfImminent);
        }
    }

    public boolean isSet() {
        return imminent || timer != null;
    }

    public boolean isImminent() {
        return imminent;
    }

    public void cancel() {
        imminent = false;
        if (timer != null) {
            timer.cancel();
            timer = null;
        }
    }

    private void ringIfImminent() {
        if (imminent) {
            cancel();
            task.run();
        }
    }

    private void ring() {
        timer = null;
        imminent = false;
        task.run();
    }
}
