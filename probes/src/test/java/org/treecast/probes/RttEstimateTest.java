package org.treecast.probes;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class RttEstimateTest {
    private static final long MS = 1_000_000;

    private final RttEstimate rtt = new RttEstimate(Long.MAX_VALUE);

    @Test
    void slowSamplesDoNotRaiseTheMinimum() {
        rtt.add(10 * MS, 0);
        for (int i = 1; i <= 20; i++) {
            rtt.add(300 * MS, i * 200 * MS);
        }

        assertThat(rtt.minimum()).isEqualTo(10 * MS);
        assertThat(rtt.queueing()).isBetween(280 * MS, 290 * MS);
    }

    @Test
    void theMinimumFollowsARouteThatGrewLonger() {
        rtt.add(10 * MS, 0);
        for (int second = 1; second <= 45; second++) {
            rtt.add(50 * MS, second * 1000 * MS);
        }

        assertThat(rtt.minimum()).isEqualTo(50 * MS);
    }

    @Test
    void theCeilingRecoversQuicklyFromAnOutage() {
        rtt.add(10 * MS, 0);
        rtt.add(60_000 * MS, 0);
        for (int i = 0; i < 20; i++) {
            rtt.add(10 * MS, 0);
        }

        assertThat(rtt.ceiling()).isLessThan(60 * MS);
    }

    @Test
    void aHintHidesAColdStartAndThenExpires() {
        var estimate = new RttEstimate(1_000);
        estimate.add(50_000, 0);
        assertThat(estimate.minimum()).isEqualTo(1_000);

        estimate.add(9_000, 21_000_000_000L);
        assertThat(estimate.minimum()).isEqualTo(9_000);
    }

    @Test
    void aLongOverloadDoesNotPassForALongerRoute() {
        var estimate = new RttEstimate(Long.MAX_VALUE);
        estimate.add(1_000_000, 0);
        for (long second = 1; second < 200; second++) {
            estimate.add(second % 10 == 0 ? 30_000_000 : 400_000_000, second * 1_000_000_000L);
        }
        assertThat(estimate.minimum()).isEqualTo(1_000_000);
    }
}
