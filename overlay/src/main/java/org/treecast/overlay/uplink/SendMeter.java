package org.treecast.overlay.uplink;

/** The recent rate, for display. It needs no timer, and is current however seldom it is read. */
public final class SendMeter {
    private final long window;

    private long windowStart;
    private long current;
    private long previous;

    /** @param windowNanos the time over which the rate is averaged */
    public SendMeter(long windowNanos, long now) {
        window = windowNanos;
        windowStart = now;
    }

    public void onSent(int bytes, long now) {
        advance(now);
        current += bytes;
    }

    /** Takes the previous window's bytes to have been spread evenly over it. */
    public long bytesPerSecond(long now) {
        advance(now);
        return (long) ((current + previous * (1 - (double) (now - windowStart) / window)) * 1e9 / window);
    }

    private void advance(long now) {
        long windows = (now - windowStart) / window;
        if (windows > 0) {
            previous = windows == 1 ? current : 0;
            current = 0;
            windowStart += windows * window;
        }
    }
}
