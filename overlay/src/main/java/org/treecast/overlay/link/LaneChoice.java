package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

/**
 * Decides when groups with no latency leave a link for its lane. A congestion controller takes steady loss for
 * congestion, so they go where packets are lost at random. They return once the lane shows that the path is clean.
 */
final class LaneChoice {
    /** A connection that carries more than this is not falling behind, and costs less processor time. */
    private static final long AMPLE_BYTES_PER_SECOND = 12_500_000;

    private static final long SAMPLE_INTERVAL = millis(500);
    private static final long LEAST_STAY = seconds(30);
    private static final long IDLE_TIMEOUT = seconds(120);

    private boolean lossy;
    private long chosenAt;
    private long usedAt;
    private long sampledAt;
    private long bytes;
    private long bytesPerSecond;

    /** A connection that carries little keeps its last loss rate for long, so that figure is no news. */
    private double disprovedLoss;

    LaneChoice(long now) {
        sampledAt = now;
    }

    boolean isLossy() {
        return lossy;
    }

    /** Takes the size of a batch that either way could carry. */
    void onBatch(int batchBytes) {
        bytes += batchBytes;
    }

    /**
     * Returns whether the choice has changed.
     *
     * @param randomLoss the connection's loss rate, if that is high and no congestion; else 0
     */
    boolean review(double randomLoss, boolean laneIsClean, long now) {
        if (now - sampledAt >= SAMPLE_INTERVAL) {
            bytesPerSecond = (long) (bytes * 1e9 / (now - sampledAt));
            usedAt = bytes > 0 ? now : usedAt;
            sampledAt = now;
            bytes = 0;
        }
        boolean before = lossy;
        if (!lossy) {
            boolean inUse = bytes > 0 || bytesPerSecond > 0;
            lossy = randomLoss > 0 && randomLoss != disprovedLoss && inUse && bytesPerSecond < AMPLE_BYTES_PER_SECOND;
            chosenAt = now;
            usedAt = now;
        } else if (laneIsClean && now - chosenAt >= LEAST_STAY) {
            lossy = false;
            disprovedLoss = randomLoss;
        } else {
            lossy = now - usedAt < IDLE_TIMEOUT;
        }
        return lossy != before;
    }
}
