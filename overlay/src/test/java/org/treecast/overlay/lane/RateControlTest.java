package org.treecast.overlay.lane;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import org.junit.jupiter.api.Test;

class RateControlTest {
    private static final int WIRE_BYTES = 1000;
    private static final long ROUND = millis(100);

    private final RateControl control = new RateControl(0);
    private long now;

    @Test
    void lossWithNoQueueIsNoReasonToSlowDown() {
        run(30, 1_000_000, 0.1, 0);

        assertThat(control.bytesPerSecond()).isBetween(3e6, 6e6);
        assertThat(control.isCongested(now)).isFalse();
    }

    @Test
    void lossBehindAQueueCutsTheRateBelowWhatArrives() {
        run(10, 1_000_000, 0, 0);
        run(1, 1_000_000, 0.5, millis(40));

        assertThat(control.bytesPerSecond()).isBetween(400_000.0, 499_000.0);
        assertThat(control.isCongested(now)).isTrue();
    }

    @Test
    void aSlowLaneAddsUpItsFewLossesOverRounds() {
        run(5, 160_000, 0, 0);
        run(3, 160_000, 0.15, millis(40));

        assertThat(control.bytesPerSecond()).isLessThan(160_000);
    }

    @Test
    void aGrowingQueueCutsTheRateButAnotherProgramsSteadyOneDoesNotStarveIt() {
        run(10, 1_000_000, 0.05, 0);
        run(1, 1_000_000, 0.05, millis(200));
        assertThat(control.bytesPerSecond()).isLessThan(1e6);

        run(50, 1_000_000, 0.05, millis(200));
        assertThat(control.bytesPerSecond()).isGreaterThan(1e6);
    }

    @Test
    void lastingHeavyLossTripsTheBreakerButOneOutageDoesNot() {
        run(10, 1_000_000, 0, 0);
        run(2, 1_000_000, 0.9, 0);
        run(1, 1_000_000, 0, 0);
        assertThat(control.bytesPerSecond()).isGreaterThan(1e6);

        run(100, 1_000_000, 0.6, 0);
        assertThat(control.bytesPerSecond()).isEqualTo(RateControl.LEAST_RATE);
    }

    @Test
    void aCutBindsAStreamWithADeadlineUntilTheLaneHasBeenIdle() {
        run(10, 1_000_000, 0, 0);
        run(1, 1_000_000, 0.5, millis(40));
        run(30, 100_000, 0, 0);
        control.onTimedFrame(now);
        assertThat(control.bytesPerSecond()).isLessThan(500_000);

        control.onTimedFrame(now + millis(2500));
        assertThat(control.bytesPerSecond()).isEqualTo(4e6);
    }

    /** A sender with that much to send, for so many rounds. */
    private void run(int rounds, double offered, double loss, long queueNanos) {
        for (int round = 0; round < rounds; round++) {
            now += ROUND;
            long packets = Math.round(Math.min(offered, control.bytesPerSecond()) * ROUND / 1e9 / WIRE_BYTES);
            for (long span = 0; span < ROUND; span += LaneReceiver.REPORT_DELAY) {
                control.onReport(queueNanos, LaneReceiver.REPORT_DELAY);
            }
            for (int i = 0; i < packets; i++) {
                var packet = new SentPacket(0, now, WIRE_BYTES - SentPacket.IP_HEADER_BYTES, List.of());
                control.onSent(packet);
                control.onOutcome(packet, i >= Math.round(loss * packets), queueNanos > 0, now);
            }
            control.review(ROUND, now);
        }
    }
}
