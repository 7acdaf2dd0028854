package org.treecast.probes;

/** What a series of round trips says about a path. All times are in nanoseconds. */
public final class RttEstimate {
    /** The minimum is taken over the last one to two windows, so that it follows a route that grew longer. */
    private static final long WINDOW = 20_000_000_000L;

    /** Samples are capped at this, so that one delayed by an outage does not slow failure detection for long. */
    private static final long LONGEST_SAMPLE = 2_000_000_000L;

    /** Where samples are rare a window lasts longer, since the least of one or two says little. */
    private static final int WINDOW_SAMPLES = 4;

    private int windowSamples;
    private long windowStart;
    private long currentMinimum;
    private long previousMinimum = Long.MAX_VALUE;
    private long smoothed;
    private long jitter;
    private int samples;

    /** @param hint a round trip timed some other way, or the largest long; it bounds only the first window's minimum */
    public RttEstimate(long hint) {
        currentMinimum = hint;
    }

    public void add(long rtt, long now) {
        if (samples == 0 || (now - windowStart > WINDOW && windowSamples >= Math.min(samples, WINDOW_SAMPLES))) {
            // A rise smaller than the current queueing delay may be queueing too, so the older minimum is kept.
            boolean doubtful = samples > 0 && currentMinimum - previousMinimum < smoothed - currentMinimum;
            previousMinimum = doubtful ? Math.min(previousMinimum, currentMinimum) : currentMinimum;
            currentMinimum = Long.MAX_VALUE;
            windowStart = now;
            windowSamples = 0;
        }
        windowSamples = Math.min(windowSamples + 1, WINDOW_SAMPLES);
        currentMinimum = Math.min(currentMinimum, rtt);
        long bounded = Math.min(rtt, LONGEST_SAMPLE);
        if (samples == 0) {
            smoothed = bounded;
        }
        // RFC 6298's estimator, with a faster gain because samples are few.
        jitter += (Math.abs(bounded - smoothed) - jitter) / 4;
        smoothed += (bounded - smoothed) / 4;
        samples = Math.min(samples + 1, 1 << 20);
    }

    /** A sample taken behind a known queue says nothing of the path, so the minimum cannot rise for another window. */
    public void holdMinimum(long now) {
        windowStart = now;
    }

    public int samples() {
        return samples;
    }

    /** The path's own delay: busy processors and queues only ever add to it. Zero before the first sample. */
    public long minimum() {
        return samples == 0 ? 0 : Math.min(currentMinimum, previousMinimum);
    }

    /** How long recent samples waited in queues. */
    public long queueing() {
        return Math.max(0, smoothed - minimum());
    }

    /** A time within which nearly every round trip ends. */
    public long ceiling() {
        return smoothed + 3 * jitter;
    }
}
