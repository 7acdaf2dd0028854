package org.treecast.overlay.env;

/**
 * The least sample of the last one to two windows, so that it follows a route that changes and clocks that drift. The
 * samples may be differences between two hosts' clocks, so they are compared as clock readings are.
 */
public final class WindowedMinimum {
    private final long windowNanos;
    private boolean empty = true;
    private long since;
    private long current;
    private long previous;

    public WindowedMinimum(long windowNanos) {
        this.windowNanos = windowNanos;
    }

    public void add(long sample, long now) {
        if (empty || now - since > windowNanos) {
            previous = empty ? sample : current;
            current = sample;
            since = now;
            empty = false;
        }
        current = lesser(current, sample);
    }

    public void clear() {
        empty = true;
    }

    /** Only once there is a sample. */
    public long get() {
        return lesser(current, previous);
    }

    private static long lesser(long one, long other) {
        return one - other < 0 ? one : other;
    }
}
