package org.treecast.overlay.env;

/** Time. It is monotonic, and says nothing of the date. */
public interface Scheduler {
    long nowNanos();

    Timer after(long delayNanos, Runnable task);

    /** Runs the task once the events at hand have been handled, before waiting for more. */
    void soon(Runnable task);

    /** A task that is due later. */
    interface Timer {
        void cancel();
    }
}
