package org.treecast.daemon.loop;

import java.time.Duration;

/** Keeps one kind of log line from flooding the log: the first passes at once, and then one per period. */
public final class LogLimit {
    private final long periodNanos;
    private long nextNanos = System.nanoTime();

    public LogLimit(Duration period) {
        periodNanos = period.toNanos();
    }

    /** True if a line may be written now. */
    public boolean admits() {
        long now = System.nanoTime();
        if (now - nextNanos < 0) {
            return false;
        }
        nextNanos = now + periodNanos;
        return true;
    }
}
