package org.treecast.overlay.uplink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import org.junit.jupiter.api.Test;

class PacePolicyTest {
    private static final long CAPACITY = 2_000_000;

    @Test
    void aTrialNeverSlowsALoneFileThoughTheDelayDoesNotGoAway() {
        var pacer = new Pacer(0);
        var flows = new FlowTable(0);
        var estimator = new CapacityEstimator();
        var policy = new PacePolicy(pacer, flows, estimator, 0);
        var file = new Flow(Flow.Priority.RELIABLE);
        for (long now = millis(50); now <= millis(1000); now += millis(50)) {
            flows.onSent(file, 100_000);
            flows.update(now);
            estimator.onTick(List.of(new FullLink()), false, true, false, now);
        }

        for (long now = millis(1050); now <= millis(1900); now += millis(50)) {
            pacer.onTick(true, false, (long) pacer.rate(), millis(90), now);
            policy.review(true, true, now);
            assertThat(pacer.rate()).isGreaterThanOrEqualTo(0.9 * CAPACITY);
        }
    }

    private static final class FullLink implements CapacityEstimator.BusyLink {
        @Override
        public boolean isBlocked() {
            return true;
        }

        @Override
        public long queueingNanos() {
            return millis(50);
        }

        @Override
        public boolean isLosing() {
            return false;
        }

        @Override
        public long rttNanos() {
            return millis(30);
        }

        @Override
        public long delivered(long spanNanos, long agoNanos, long now) {
            return CAPACITY;
        }
    }
}
