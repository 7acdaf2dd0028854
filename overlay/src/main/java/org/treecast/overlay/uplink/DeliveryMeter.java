package org.treecast.overlay.uplink;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.WindowedMinimum;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;
import org.treecast.overlay.wire.MalformedException;

/**
 * What one link delivers, and how long its frames queue on the way. Markers go between the frames, and the peer echoes
 * each with the time of its arrival. So queues on the way back do not count, and the clocks need not agree.
 */
final class DeliveryMeter {
    private static final long MARKER_INTERVAL = millis(25);
    static final int MARKER_SPACING_BYTES = 2000;

    /** Echoes that are kept: over three seconds' worth. */
    private static final int HISTORY = 128;

    private static final long ECHO_TIMEOUT = millis(600);
    private static final long FRESH_TIME = millis(200);

    /** The least delay follows routes and the clocks' drift. */
    private static final long BASE_WINDOW = seconds(15);

    /** A marker: the bytes before it, when it was sent, and when it arrived. */
    private record Arrival(long bytes, long clock, long peerClock) {
        Arrival towards(Arrival next, long time) {
            double share = (double) (time - peerClock) / (next.peerClock - peerClock);
            return new Arrival(
                    bytes + (long) (share * (next.bytes - bytes)), clock + (long) (share * (next.clock - clock)), time);
        }
    }

    private final Deque<Arrival> arrivals = new ArrayDeque<>(2);
    private final WindowedMinimum base = new WindowedMinimum(BASE_WINDOW);
    private long sent;
    private long marked;
    private long markedAt;
    private long heardAt;

    private long confirmed;

    private long delay;
    private long previousDelay;

    DeliveryMeter(long now) {
        markedAt = now - MARKER_INTERVAL;
    }

    void onSent(int bytes) {
        sent += bytes;
    }

    /** The marker to put before a frame of that size, if one is due. A sparse stream gets few. */
    @Nullable
    Marker marker(int nextBytes, long now) {
        if (sent + nextBytes - marked < MARKER_SPACING_BYTES || now - markedAt < MARKER_INTERVAL) {
            return null;
        }
        marked = sent;
        markedAt = now;
        return new Marker(sent, now);
    }

    void onEcho(MarkerEcho echo, long now) {
        Arrival last = arrivals.peekLast();
        if (echo.marker().bytes() > sent || (last != null && echo.marker().bytes() < last.bytes)) {
            throw new MalformedException("an echo of a marker that was not sent");
        }
        if (arrivals.size() == HISTORY) {
            arrivals.removeFirst();
        }
        arrivals.add(new Arrival(echo.marker().bytes(), echo.marker().clock(), echo.arrivedAt()));
        heardAt = now;
        long transit = echo.arrivedAt() - echo.marker().clock();
        onTransit(transit, now);
        previousDelay = delay;
        delay = transit - base.get();
    }

    /** Takes the peer's clock at a frame's arrival, less this daemon's clock when it sent the frame. */
    void onTransit(long transit, long now) {
        base.add(transit, now);
    }

    /** Takes what a lane has confirmed, in place of echoes. */
    void onConfirmed(int bytes, long sentAt, long arrivedAt, long now) {
        confirmed = Math.min(sent, confirmed + bytes);
        if (bytes > 0 && now - markedAt >= MARKER_INTERVAL) {
            marked = confirmed;
            markedAt = now;
            onEcho(new MarkerEcho(new Marker(confirmed, sentAt), arrivedAt), now);
        }
    }

    /** The lesser of the last two markers' times in queues, since one alone may have met a busy processor. */
    long queueingNanos() {
        return Math.min(delay, previousDelay);
    }

    /** What has been sent, and is not known to have arrived. */
    long unconfirmedBytes() {
        Arrival newest = arrivals.peekLast();
        return sent - (newest == null ? 0 : newest.bytes);
    }

    /** Whether {@link #queueingNanos} is recent enough to act on. */
    boolean isFresh(long now) {
        return !arrivals.isEmpty() && now - heardAt <= FRESH_TIME;
    }

    /**
     * The bytes a second that arrived in a span of that length, which ended that long before the latest news. As in BBR
     * it is no more than the rate at which they were sent, since all that waited behind a loss arrives at once.
     */
    long rate(long spanNanos, long agoNanos, long now) {
        Arrival newest = arrivals.peekLast();
        if (newest == null) {
            return 0;
        }
        // An echo that is overdue may be held up on the way back, so it is no sign that nothing has arrived.
        long idle = Math.max(0, now - heardAt - (marked > newest.bytes ? ECHO_TIMEOUT : MARKER_INTERVAL * 2));
        long end = newest.peerClock + idle - agoNanos;
        Arrival from = at(end - spanNanos);
        Arrival to = at(end);
        return (long) ((to.bytes - from.bytes) * 1e9 / Math.max(spanNanos, to.clock - from.clock));
    }

    /** What a marker would have said that arrived at that time. */
    private Arrival at(long peerClock) {
        Arrival later = null;
        for (Iterator<Arrival> older = arrivals.descendingIterator(); older.hasNext(); ) {
            Arrival each = older.next();
            if (each.peerClock - peerClock <= 0) {
                return later == null ? each : each.towards(later, peerClock);
            }
            later = each;
        }
        return requireNonNull(later);
    }
}
