package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Strain;

class ClockOffsetTest {
    private final ClockOffset offset = new ClockOffset();
    private long now = Long.MAX_VALUE - seconds(3);
    private long lead = Long.MIN_VALUE + millis(10);

    @Test
    void queuesInEitherDirectionDoNotMoveIt() {
        offset.onHello(now + lead - millis(30), now);
        ping(30, 30);
        for (int i = 0; i < 40; i++) {
            ping(30 + 100 * (i % 2), 80 - 50 * (i % 2));
            assertThat(offset.leadNanos()).isEqualTo(lead);
        }
    }

    @Test
    void driftIsFollowedWithNoStep() {
        ping(30, 30);
        for (int i = 0; i < 3000; i++) {
            long before = offset.leadNanos();
            lead += 20_000;
            ping(30, 30);
            assertThat(offset.leadNanos() - before).isBetween(0L, millis(1) / 10);
        }
        assertThat(lead - offset.leadNanos()).isBetween(0L, millis(2));
    }

    @Test
    void aClockThatStoodStillIsFollowedAtOnce() {
        ping(30, 30);
        lead += seconds(3);
        ping(30, 30);

        assertThat(offset.leadNanos()).isEqualTo(lead);
    }

    private void ping(long outwardsMs, long inwardsMs) {
        now += millis(200);
        long clock = now - millis(inwardsMs) + lead;
        offset.onPing(new Ping(clock, clock - lead - millis(outwardsMs), true, true, Strain.NONE, false), now);
    }
}
