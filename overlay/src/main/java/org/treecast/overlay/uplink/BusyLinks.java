package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** This daemon's connections, and which of them have carried data lately. */
final class BusyLinks {
    private static final long BUSY_TIME = millis(500);

    /** A link that has taken nothing for this long has a frozen peer or a broken path, and is not worth a tick. */
    private static final long STALL_TIME = seconds(1);

    /** One connection, as it is measured. */
    static final class MeteredLink implements CapacityEstimator.BusyLink {
        final LinkQueue queue;
        private boolean busy;
        private boolean used;
        private long usedAt;

        private MeteredLink(LinkQueue queue) {
            this.queue = queue;
        }

        private boolean isSpare() {
            return !busy && !queue.isWatched();
        }

        /** Whether data waits for it, and it still takes some. */
        boolean isDraining(long now) {
            return isBlocked() && now - usedAt < STALL_TIME;
        }

        @Override
        public boolean isBlocked() {
            return queue.isBlocked();
        }

        @Override
        public long queueingNanos() {
            return queue.meter.queueingNanos();
        }

        @Override
        public boolean isLosing() {
            return queue.meter.isLosing();
        }

        @Override
        public long rttNanos() {
            return queue.meter.rttNanos();
        }

        @Override
        public long delivered(long spanNanos, long agoNanos, long now) {
            return queue.meter.delivery.rate(spanNanos, agoNanos, now);
        }
    }

    private final Map<LinkQueue, MeteredLink> all = new LinkedHashMap<>();
    private final List<MeteredLink> busy = new ArrayList<>();

    void add(LinkQueue queue) {
        all.put(queue, new MeteredLink(queue));
    }

    @Nullable
    MeteredLink find(LinkQueue queue) {
        return all.get(queue);
    }

    @Nullable
    MeteredLink remove(LinkQueue queue) {
        MeteredLink link = all.remove(queue);
        busy.remove(link);
        return link;
    }

    int size() {
        return all.size();
    }

    void onData(LinkQueue queue) {
        MeteredLink link = all.get(queue);
        if (link != null) {
            link.used = true;
            if (!link.busy) {
                link.busy = true;
                busy.add(link);
            }
        }
    }

    /** The busy links that cross the uplink. */
    List<MeteredLink> crossing() {
        return busy.stream().filter(link -> link.queue.meter.crossesUplink()).toList();
    }

    /** Forgets those that have fallen quiet, and lets each of the rest hold that much time's worth unsent. */
    void review(long burstNanos, long elapsed, long now) {
        for (MeteredLink link : busy) {
            link.queue.fitBurst(burstNanos, elapsed);
            link.queue.meter.boundQueueing();
            if (link.used) {
                link.usedAt = now;
            } else {
                link.queue.mark(0);
            }
            link.used = false;
            link.busy = now - link.usedAt < BUSY_TIME || link.isBlocked();
        }
        busy.removeIf(link -> !link.busy);
    }

    /** The links on which a trial could pad: those that groups do not use, if there are any. */
    List<LinkQueue> paddable() {
        List<MeteredLink> able = all.values().stream()
                .filter(link -> link.queue.takesPadding() && !link.isBlocked())
                .toList();
        boolean anyIdle = able.stream().anyMatch(link -> !link.busy);
        boolean enoughSpare = able.stream().filter(MeteredLink::isSpare).count() > 1;
        return able.stream()
                .filter(link -> enoughSpare ? link.isSpare() : !anyIdle || !link.busy)
                .map(link -> link.queue)
                .toList();
    }

    /** Whether no other link could take a trial. */
    boolean isOnly(MeteredLink link) {
        return all.keySet().stream().noneMatch(queue -> queue != link.queue && queue.takesPadding());
    }

    /** The bytes that have arrived on all links since the last call. */
    long takeReceivedBytes() {
        return all.keySet().stream()
                .mapToLong(queue -> queue.meter.takeReceivedBytes())
                .sum();
    }

    /** Of the connections. A lane counts its own repairs. */
    double worstLossRate() {
        return busy.stream()
                .filter(link -> !link.queue.meter.isLane())
                .mapToDouble(link -> link.queue.meter.lossRate())
                .max()
                .orElse(0);
    }
}
