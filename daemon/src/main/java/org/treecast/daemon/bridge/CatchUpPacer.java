package org.treecast.daemon.bridge;

import org.treecast.overlay.env.Nanos;

/**
 * Spreads out the backlog that follows an outage, which would overflow a player's socket if it came at once. An outage
 * is a pause far longer than the stream's usual ones. At all other times nothing waits. The caller gives the time.
 */
final class CatchUpPacer {
    /** With the burst, this keeps any 10 ms below five times the usual rate. */
    private static final int SPEED_UP = 3;

    private static final long BURST_NANOS = Nanos.millis(4);
    private static final long SHORTEST_OUTAGE_NANOS = Nanos.millis(50);

    /** An outage is this many times as long as the longest usual pause. */
    private static final int OUTAGE_FACTOR = 3;

    /** A live group keeps only seconds of backlog, so a longer pause explains no longer a catch-up. */
    private static final long LONGEST_CATCH_UP_NANOS = Nanos.seconds(10);

    /** The backlog is gone once nothing has had to wait for this long. A link may take some round trips to speed up. */
    private static final long CALM_NANOS = Nanos.millis(500);

    /**
     * A stream has become bursty once its outages, with no steady window between, add up to this many times the
     * longest.
     */
    private static final int MOST_OUTAGES_IN_A_ROW = 3;

    /** Sparser datagrams have no rate to speak of, and too small a backlog to do harm. */
    private static final long WIDEST_SPACING_NANOS = Nanos.millis(50);

    private final StreamRhythm rhythm = new StreamRhythm();
    private boolean begun;
    private long lastActiveAt;

    /** The sum and the longest of the outages since the last steady window. */
    private long pausedNanos;

    private long longestOutageNanos;

    /** How much longer the catch-up may last; not positive if there is none. */
    private long catchUpNanos;

    private long lastWaitAt;
    private long nextSendAt;

    /** Datagrams have come, and none from before is waiting. */
    void onArrival(long now, int count) {
        long pause = begun ? now - lastActiveAt : 0;
        begun = true;
        if (isOutage(pause)) {
            pausedNanos += pause;
            longestOutageNanos = Math.max(longestOutageNanos, pause);
            // The backlog needs half as long as the outage lasted. The rest is for a link that is slow to recover.
            catchUpNanos = Math.min(Math.max(0, catchUpNanos) + pause, LONGEST_CATCH_UP_NANOS);
            lastActiveAt = now;
            lastWaitAt = now;
            nextSendAt = now - BURST_NANOS;
            return;
        }
        advanceTo(now);
        if (catchUpNanos <= 0 || isUnusual(pause)) {
            catchUpNanos = 0;
            if (rhythm.learn(pause, count)) {
                pausedNanos = 0;
                longestOutageNanos = 0;
            }
        }
    }

    /** Zero if one datagram may go now, which is then counted as sent. Otherwise, how long it must wait. */
    long admit(long now) {
        advanceTo(now);
        if (catchUpNanos <= 0) {
            return 0;
        } else if (nextSendAt - now > 0) {
            lastWaitAt = now;
            return nextSendAt - now;
        }
        nextSendAt = now + Math.max(nextSendAt - now, -BURST_NANOS) + rhythm.spacingNanos() / SPEED_UP;
        return 0;
    }

    /**
     * A step longer than the burst is time in which nothing could be sent, as on a busy host, and is not all charged.
     */
    private void advanceTo(long now) {
        long spent = Math.min(now - lastActiveAt, BURST_NANOS + rhythm.spacingNanos());
        catchUpNanos = catchUpNanos <= 0 || now - lastWaitAt > CALM_NANOS ? 0 : catchUpNanos - spent;
        lastActiveAt = now;
    }

    private boolean isOutage(long pause) {
        long spacing = rhythm.spacingNanos();
        return isUnusual(pause)
                && spacing > 0
                && spacing <= WIDEST_SPACING_NANOS
                && pausedNanos < MOST_OUTAGES_IN_A_ROW * Math.max(longestOutageNanos, pause);
    }

    private boolean isUnusual(long pause) {
        return pause >= SHORTEST_OUTAGE_NANOS && pause > OUTAGE_FACTOR * rhythm.longestPauseNanos();
    }
}
