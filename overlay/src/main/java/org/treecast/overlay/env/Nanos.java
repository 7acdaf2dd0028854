package org.treecast.overlay.env;

/** Spans of time in the scheduler's unit. */
public final class Nanos {
    private Nanos() {}

    public static long millis(long count) {
        return count * 1_000_000L;
    }

    public static long seconds(long count) {
        return count * 1_000_000_000L;
    }

    public static double toMillis(long nanos) {
        return nanos / 1e6;
    }
}
