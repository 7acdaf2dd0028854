package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;

import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.Progress;

/**
 * How far a reliable sender may go, in bytes since the stream began. Applications that are reading may be one window
 * behind. Lost members that are awaited may be as far behind as every member can spare history for, so that at modest
 * rates nobody waits for them.
 */
public final class SendWindow {
    /** What a sender may send before anything is known of the group. */
    private static final long INITIAL_BYTES = 64 << 10;

    private final long size;
    private long readersLimit = INITIAL_BYTES;
    private long limit = INITIAL_BYTES;
    private long lastTaken;

    /** The least time from sending to acknowledgement, and how much was last taken in such a time. */
    private long minRoundTrip = Long.MAX_VALUE;

    private long bytesPerRoundTrip;
    private long roundBeganAt;
    private long roundBeganTaken;

    public SendWindow(long size) {
        this.size = size;
    }

    public long limit() {
        return limit;
    }

    /** Nobody is waited for. */
    public void removeLimit() {
        limit = Long.MAX_VALUE;
    }

    /** Follows the group's progress. {@code overNetwork} is false where no neighbour's word is part of it. */
    public void onProgress(Progress all, BatchLog log, boolean overNetwork, long now) {
        long takenNumber = Math.min(all.taken(), log.next());
        long taken = log.offsetOf(takenNumber);
        if (overNetwork && takenNumber > log.start() && taken > lastTaken) {
            measure(taken, log.at(takenNumber - 1).arrivedAt, now);
        }
        // On a long, fast path the window grows past its size, as TCP's does, so that the path limits the rate.
        // Three round trips' worth leaves room for the rate to rise while acknowledgements are delayed.
        long window = Math.min(Math.max(size, 3 * bytesPerRoundTrip), all.shareBytes());
        // A member that comes back far behind halves the rate while it catches up, rather than stop the stream.
        readersLimit = Math.max(readersLimit + Math.max(0, taken - lastTaken) / 2, taken + window);
        lastTaken = taken;
        limit = Math.min(readersLimit, log.offsetOf(all.held()) + all.shareBytes());
    }

    public void checkInvariants() {
        check(limit == Long.MAX_VALUE || limit <= readersLimit, "a window opens only as far as acknowledgements earn");
        check(readersLimit > lastTaken, "a sender may go beyond what everybody has taken");
    }

    private void measure(long taken, long sentAt, long now) {
        minRoundTrip = Math.min(minRoundTrip, Math.max(1, now - sentAt));
        long elapsed = now - roundBeganAt;
        if (elapsed >= minRoundTrip || elapsed < 0) {
            bytesPerRoundTrip = Math.max(0, (long) ((double) (taken - roundBeganTaken) * minRoundTrip / elapsed));
            roundBeganAt = now;
            roundBeganTaken = taken;
        }
    }
}
