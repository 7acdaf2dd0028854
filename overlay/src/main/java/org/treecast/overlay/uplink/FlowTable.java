package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.List;

/** The flows that have sent lately, and how much of the uplink each takes. */
final class FlowTable {
    private static final long INTERVAL = millis(250);

    /** A flow with less than this is no reason to hold another back. */
    private static final long BUSY_RATE = 2000;

    private final List<Flow> active = new ArrayList<>();
    private long countedAt;
    private long liveRate;
    private long reliableRate;
    private int busyLive;
    private int busyReliable;

    FlowTable(long now) {
        countedAt = now;
    }

    void onSent(Flow flow, int bytes) {
        flow.uncountedBytes += bytes;
        if (!flow.active) {
            flow.active = true;
            active.add(flow);
            // Until it is measured, since the start of a video is no less urgent than the rest.
            busyLive += flow.priority.isLive() ? 1 : 0;
        }
    }

    /** Brings the rates up to date, unless that was done just now. */
    void update(long now) {
        long elapsed = now - countedAt;
        if (elapsed < INTERVAL) {
            return;
        }
        countedAt = now;
        liveRate = 0;
        reliableRate = 0;
        busyLive = 0;
        busyReliable = 0;
        double kept = Math.pow(0.5, (double) elapsed / INTERVAL);
        for (Flow flow : active) {
            flow.bytesPerSecond =
                    (long) (kept * flow.bytesPerSecond + (1 - kept) * flow.uncountedBytes * 1e9 / elapsed);
            boolean isNew = !flow.counted;
            flow.active = flow.uncountedBytes > 0 || flow.bytesPerSecond >= BUSY_RATE;
            flow.counted = flow.active;
            flow.uncountedBytes = 0;
            if (flow.active) {
                add(flow, isNew || flow.bytesPerSecond >= BUSY_RATE ? 1 : 0);
            } else {
                flow.bytesPerSecond = 0;
            }
        }
        active.removeIf(flow -> !flow.active);
    }

    /** The rate of all flows but padding. */
    long load() {
        return liveRate + reliableRate;
    }

    int size() {
        return active.size();
    }

    int busyLive() {
        return busyLive;
    }

    int busyReliable() {
        return busyReliable;
    }

    /**
     * What the flow can have of this capacity. A live flow yields only to other live ones. A reliable one can have what
     * the others leave, or its equal share if that is more.
     */
    long spareFor(Flow flow, long capacity) {
        if (flow.priority.isLive()) {
            return Math.max(0, capacity - Math.max(0, liveRate - flow.bytesPerSecond));
        }
        long left = Math.max(0, capacity - liveRate);
        int sharers = Math.max(1, busyReliable + (flow.bytesPerSecond >= BUSY_RATE ? 0 : 1));
        return Math.max(left - Math.max(0, reliableRate - flow.bytesPerSecond), left / sharers);
    }

    void tellOfStrain() {
        List.copyOf(active).forEach(flow -> flow.onStrain.run());
    }

    private void add(Flow flow, int busy) {
        if (flow.priority.isLive()) {
            liveRate += flow.bytesPerSecond;
            busyLive += busy;
        } else if (flow.priority == Flow.Priority.RELIABLE) {
            reliableRate += flow.bytesPerSecond;
            busyReliable += busy;
        }
    }
}
