package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.LongSupplier;
import org.treecast.overlay.env.TcpWindow;

/**
 * Follows one TCP connection's congestion window. CUBIC remembers the window at which it last lost a packet, and takes
 * many seconds to get far beyond it. So a connection that has shared a full uplink stays slow when it has the uplink to
 * itself, and so does one on a path with random loss.
 */
final class WindowWatch {
    /** With less under way, a long round trip may be a delayed acknowledgement, or the path may be broken. */
    private static final int LEAST_BYTES = 5000;

    private static final long QUEUE = millis(10);
    private static final long QUEUE_MEMORY = seconds(1);
    private static final long NO_QUEUE = millis(2);
    /** A round trip includes the queue on the peer's uplink. Only a longer one than that shows a thin path. */
    private static final long LONG_QUEUE = millis(80);
    /** On a shorter path a window grows back at once. */
    private static final long SHORTEST_PATH = millis(8);

    private static final double FULL = 0.875;
    /** A new connection costs most of a second, so the window must be too small in about this many samples running. */
    private static final int STUNTED_SAMPLES = 4;

    private final LongSupplier room;
    private long leastRtt = Long.MAX_VALUE;
    private long queuedUntil;
    private int evidence;

    /** @param room the bytes a second that the uplink is known to have for this connection */
    WindowWatch(LongSupplier room, long now) {
        this.room = room;
        queuedUntil = now;
    }

    /** @param onlyData false while padding fills the uplink, and so any window */
    void onSample(TcpWindow window, long pathRttNanos, boolean onlyData, long now) {
        leastRtt = Math.min(leastRtt, window.rttNanos());
        long rtt = Math.min(leastRtt, pathRttNanos);
        long queue = window.rttNanos() - rtt;
        if (window.bytesInFlight() >= LEAST_BYTES && queue >= QUEUE) {
            queuedUntil = now + QUEUE_MEMORY;
        }
        boolean limits = onlyData
                && window.hasLost()
                && rtt >= SHORTEST_PATH
                && queue < LONG_QUEUE
                && window.bytesAllowed() >= LEAST_BYTES
                && window.bytesInFlight() >= FULL * (double) window.bytesAllowed();
        boolean tooSmall = limits && (queue < NO_QUEUE || window.bytesAllowed() < needed(rtt + queue / 2));
        evidence = Math.max(0, Math.min(STUNTED_SAMPLES, evidence + (tooSmall ? 1 : -2)));
    }

    private long needed(long rttNanos) {
        return (long) ((double) room.getAsLong() * (double) rttNanos / 1e9);
    }

    /** Whether its packets have lately queued on the way, so that any losses are congestion. */
    boolean isCongested(long now) {
        return now - queuedUntil < 0;
    }

    /** Whether losses have left the window too small to fill the path. */
    boolean isStunted() {
        return evidence == STUNTED_SAMPLES;
    }
}
