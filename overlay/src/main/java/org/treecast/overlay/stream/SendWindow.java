package org.treecast.overlay.stream;

/** How far a reliable sender may go, in bytes since the stream began. */
final class SendWindow {
    /** What a sender may send before anything is known of the group. */
    private static final long FIRST_BYTES = 64 << 10;

    private final long size;
    private long earned = FIRST_BYTES;
    private long limit = FIRST_BYTES;
    private long lastTaken;

    /** The least time from sending to acknowledgement, and how much was last taken in such a time. */
    private long roundTrip = Long.MAX_VALUE;

    private long inFlight;
    private long roundBeganAt;
    private long roundBeganTaken;

    SendWindow(long size) {
        this.size = size;
    }

    long limit() {
        return limit;
    }

    /** Nobody is waited for. */
    void lift() {
        limit = Long.MAX_VALUE;
    }

    /** On a long, fast path the window grows past its size, as TCP's does, so that the path is what limits the rate. */
    void onTaken(long taken, long sentAt, long now) {
        if (taken <= lastTaken) {
            return;
        }
        roundTrip = Math.min(roundTrip, Math.max(1, now - sentAt));
        long elapsed = now - roundBeganAt;
        if (elapsed >= roundTrip || elapsed < 0) {
            inFlight = Math.max(0, (long) ((double) (taken - roundBeganTaken) * roundTrip / elapsed));
            roundBeganAt = now;
            roundBeganTaken = taken;
        }
    }

    /**
     * Applications that are reading may be one window behind. Lost members that are awaited may be a whole share of the
     * history behind, so that at modest rates nobody waits for them.
     */
    void update(long taken, long held, long share) {
        // A member that comes back far behind halves the rate while it catches up, rather than stop the stream.
        earned = Math.max(
                earned + Math.max(0, taken - lastTaken) / 2, taken + Math.min(Math.max(size, 3 * inFlight), share));
        lastTaken = taken;
        limit = Math.min(earned, held + share);
    }
}
