package org.treecast.overlay.mesh;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

/**
 * How much a tunnel may have under way. The daemons on its route cannot push back, so this is what bounds their queues.
 * It grows while a full window drains in little more than a round trip, and shrinks where a thin link holds it up.
 */
final class TunnelWindow {
    /** The receiver gives credit each time that it has taken this much. */
    static final long CREDIT_BYTES = 16 << 10;

    private static final long MIN_BYTES = 4 * CREDIT_BYTES;

    /** Enough for 160 Mbit/s at 200 ms. */
    private static final long MAX_BYTES = 4 << 20;

    private static final long TOLERATED_QUEUE = millis(100);

    private long size = MIN_BYTES;
    private long sent;
    private long credited;
    /** While a full window is being timed, the credit beyond which it has drained; otherwise -1. */
    private long timedUpTo = -1;

    private long filledAt;

    boolean hasRoom() {
        return underWay() < size;
    }

    void checkInvariants() {
        check(size >= MIN_BYTES && size <= MAX_BYTES, "a tunnel's window stays within its bounds");
    }

    long underWay() {
        return sent - credited;
    }

    void onSent(long bytes, long now) {
        sent += bytes;
        if (!hasRoom() && timedUpTo < 0) {
            timedUpTo = sent - CREDIT_BYTES;
            filledAt = now;
        }
    }

    void onCredit(long bytes, long now, long rttNanos) {
        credited += bytes;
        if (timedUpTo >= 0 && credited > timedUpTo) {
            timedUpTo = -1;
            long queued = now - filledAt - rttNanos;
            if (queued < TOLERATED_QUEUE) {
                size = Math.min(2 * size, MAX_BYTES);
            } else if (queued > 3 * TOLERATED_QUEUE) {
                size = Math.max(size / 2, MIN_BYTES);
            }
        }
    }
}
