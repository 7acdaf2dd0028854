package org.treecast.daemon.transfer.protocol;

import java.time.Duration;

/** How fast one receiver takes the data, by the sender's clock alone. */
final class ReceiverPace {
    /** A shorter run of messages may pass in one burst, at a rate that the path cannot keep up. */
    private static final long LEAST_RUN_BYTES = 1 << 20;

    private static final int LONGEST_RUN = 256;
    private static final int RUN_STEP = 8;

    private static final long NOT_LAGGING = Long.MIN_VALUE;

    private final SendLog log;
    private long position;
    private long firstPosition;
    private long delayNs;
    private double bestRate;
    private long laggingSinceNs = NOT_LAGGING;
    private long bytesAtLag;

    ReceiverPace(SendLog log) {
        this.log = log;
    }

    /** The receiver had taken this message by that time. */
    void onTaken(long number, long takenNs) {
        if (number <= position || number > log.last()) {
            return;
        }
        if (position == 0) {
            firstPosition = number;
        }
        position = number;
        delayNs = takenNs - log.sentNs(number);
        // These messages all went from the sender to the receiver within this time, whatever queues lie between.
        for (long from = number - RUN_STEP; from >= Math.max(firstPosition, number - LONGEST_RUN); from -= RUN_STEP) {
            long bytes = log.bytesThrough(number) - log.bytesThrough(from);
            if (bytes >= LEAST_RUN_BYTES) {
                bestRate = Math.max(bestRate, perSecond(bytes, takenNs - log.sentNs(from + 1)));
            }
        }
    }

    boolean isKnown() {
        return position > 0;
    }

    /** How long its latest message took to reach it. */
    long delayNs() {
        return delayNs;
    }

    /** In bytes a second: a rate that it has been seen to reach. */
    double bestRate() {
        return bestRate;
    }

    long bytesInFlight() {
        return isKnown() ? log.totalBytes() - log.bytesThrough(position) : 0;
    }

    void setLagging(boolean lagging, long nowNs) {
        if (!lagging) {
            laggingSinceNs = NOT_LAGGING;
        } else if (laggingSinceNs == NOT_LAGGING) {
            laggingSinceNs = nowNs;
            bytesAtLag = log.bytesThrough(position);
        }
    }

    boolean isLagging() {
        return laggingSinceNs != NOT_LAGGING;
    }

    long laggingForNs(long nowNs) {
        return isLagging() ? nowNs - laggingSinceNs : 0;
    }

    /** In bytes a second. One that lags always has data waiting, so this is all that it can do. */
    double rateWhileLagging(long nowNs) {
        return perSecond(log.bytesThrough(position) - bytesAtLag, laggingForNs(nowNs));
    }

    private static double perSecond(long bytes, long nanos) {
        return bytes * 1e9 / Math.max(nanos, Duration.ofMillis(1).toNanos());
    }
}
