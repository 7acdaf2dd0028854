package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.treecast.overlay.env.WindowedMinimum;

/** Reads the queue on a lane's path from its reports, and remembers which packets met one. */
final class QueueGauge {
    private static final long BASE_WINDOW = seconds(15);
    private static final int REMEMBERED_CHANGES = 64;

    // On a slow path a large packet takes much longer than a small one, with no queue at all.
    private final WindowedMinimum smallBase = new WindowedMinimum(BASE_WINDOW);
    private final WindowedMinimum largeBase = new WindowedMinimum(BASE_WINDOW);

    /** Whether the packets from each number on met a queue. */
    private final NavigableMap<Long, Boolean> changes = new TreeMap<>();

    private long newest = -1;
    private boolean wasQueued;

    /**
     * Takes the newest packet of a report, and returns how long it queued. The packets since the last report met a
     * queue if either report shows one: the tail of a burst is dropped behind a queue that is gone when the loss shows.
     *
     * @param arrivedAt on the peer's clock
     */
    long onArrived(SentPacket packet, long arrivedAt, long now) {
        long transit = arrivedAt - packet.sentAt();
        boolean large = packet.bytes() > PathSearch.LARGEST_BYTES / 2;
        smallBase.add(transit, now);
        if (large) {
            largeBase.add(transit, now);
        }
        long queue = transit - (large ? largeBase : smallBase).get();
        boolean queued = queue >= RateControl.QUEUED;
        if ((queued || wasQueued) != metQueue(packet.number())) {
            changes.put(newest + 1, queued || wasQueued);
            if (changes.size() > REMEMBERED_CHANGES) {
                changes.pollFirstEntry();
            }
        }
        wasQueued = queued;
        newest = packet.number();
        return queue;
    }

    boolean metQueue(long number) {
        Map.Entry<Long, Boolean> change = changes.floorEntry(number);
        return change != null && change.getValue();
    }
}
