package org.treecast.daemon.bridge;

import java.util.Arrays;
import org.treecast.overlay.env.Nanos;

/** Learns a stream's usual rate and its longest usual pause, over windows of a second or more. */
final class StreamRhythm {
    private static final long WINDOW_NANOS = Nanos.seconds(1);

    /** A pause counts as usual for this many windows. */
    private static final int WINDOWS = 8;

    private final long[] longestPauses = new long[WINDOWS];
    private int window;
    private long elapsedNanos;
    private long datagrams;
    private long spacingNanos;

    /** Takes in datagrams that came together after a pause. Returns whether that completed a window. */
    boolean learn(long pauseNanos, int count) {
        longestPauses[window] = Math.max(longestPauses[window], pauseNanos);
        elapsedNanos += pauseNanos;
        boolean complete = elapsedNanos >= WINDOW_NANOS;
        if (complete) {
            spacingNanos = elapsedNanos / Math.max(1, datagrams);
            elapsedNanos = 0;
            datagrams = 0;
            window = (window + 1) % WINDOWS;
            longestPauses[window] = 0;
        }
        datagrams += count;
        return complete;
    }

    /** The mean time from one datagram to the next in the last window; zero until one is complete. */
    long spacingNanos() {
        return spacingNanos;
    }

    long longestPauseNanos() {
        return Arrays.stream(longestPauses).max().orElse(0);
    }
}
