package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.EnumSet;
import java.util.Set;

/**
 * Decides which priorities keep to the pace. Reliable flows do beside a live one, and wherever the capacity is known:
 * the transports would overfill the queue, and each loss holds up everybody downstream. Live flows wait only for each
 * other.
 */
final class PacePolicy {
    /** Equals are paced, so as to share by bytes, for this long after the uplink was last full. */
    static final long CONTENTION_MEMORY = seconds(5);

    /** Delay may be another program's queue or the wait for a repair, and a lone flow has nobody to yield to. */
    private static final double LONE_FLOOR = 0.9;

    private final Pacer pacer;
    private final FlowTable flows;
    private final CapacityEstimator estimator;
    private Set<Flow.Priority> paced = Set.of();
    private long pacedAt;
    private boolean atFloor;

    PacePolicy(Pacer pacer, FlowTable flows, CapacityEstimator estimator, long now) {
        this.pacer = pacer;
        this.flows = flows;
        this.estimator = estimator;
        this.pacedAt = now - 2 * CONTENTION_MEMORY;
    }

    Set<Flow.Priority> paced() {
        return paced;
    }

    /** Whether the pace has stopped following the queue, and so shows nothing of the capacity. */
    boolean isAtFloor() {
        return atFloor;
    }

    /** A pace that reliable flows already keep to is left alone. */
    void onTrial(double firstRate, long now) {
        if (flows.busyReliable() == 0 || paced.isEmpty()) {
            pacer.restart(Math.max(firstRate, (double) flows.load()), estimator.capacity() > 0, now);
        }
    }

    /** @param severalLinks false if this daemon has one link only, whose transport then does best by itself */
    void review(boolean onTrial, boolean severalLinks, long now) {
        long known = estimator.capacity();
        boolean contended = estimator.wasFull(CONTENTION_MEMORY, now);
        paced = EnumSet.noneOf(Flow.Priority.class);
        if (onTrial) {
            paced.add(Flow.Priority.PADDING);
        }
        if (flows.busyLive() > 0 || (contended && flows.busyReliable() > 1) || (known > 0 && severalLinks)) {
            paced.add(Flow.Priority.RELIABLE);
        }
        if (contended && flows.busyLive() > 1) {
            paced.add(Flow.Priority.LIVE);
        }
        if (!paced.isEmpty()) {
            if (now - pacedAt > CONTENTION_MEMORY && !onTrial) {
                pacer.restart(
                        known > 0 ? known : Math.max(estimator.proven(), flows.load()) + Pacer.LEAST_START,
                        known > 0,
                        now);
            }
            pacedAt = now;
        }
        boolean lone = flows.busyLive() == 0 && (onTrial ? flows.busyReliable() == 1 : flows.busyReliable() <= 1);
        atFloor = lone && pacer.keepAbove(LONE_FLOOR * known);
    }
}
