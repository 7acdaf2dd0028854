package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.Bottleneck;

class SlowMemberTest {
    private static final long RATE = 500_000;
    private static final Bottleneck THIN = new Bottleneck("lisbon", false, RATE, 0, 0);

    private final SlowMember slow = new SlowMember();
    private long now;

    @BeforeEach
    void find() {
        assertThat(slow.review(Optional.of(THIN), true, false, RATE, now)).contains(THIN);
    }

    @Test
    void itStaysNamedThroughTheBurstsOfAMoveWhileItsNewParentMeasures() {
        for (int move = 0; move < 3; move++) {
            assertThat(run(seconds(2), true, 50 * RATE)).contains(THIN);
            assertThat(run(seconds(8), false, RATE)).contains(THIN);
        }
    }

    @Test
    void aGroupThatStaysFasterClearsIt() {
        assertThat(run(seconds(4), false, 3 * RATE)).isEmpty();
    }

    @Test
    void anUplinkThatStaysFullClearsIt() {
        assertThat(run(seconds(4), true, RATE)).isEmpty();
    }

    @Test
    void aSenderThatNoLongerWaitsClearsItAtOnce() {
        assertThat(slow.review(Optional.empty(), false, false, 0, now)).isEmpty();
    }

    @Test
    void itIsForgottenIfNoParentConfirmsIt() {
        assertThat(run(seconds(41), false, RATE)).isEmpty();
    }

    private Optional<Bottleneck> run(long nanos, boolean full, long pace) {
        Optional<Bottleneck> named = Optional.empty();
        for (long end = now + nanos; now < end; ) {
            now += millis(250);
            named = slow.review(Optional.empty(), true, full, pace, now);
        }
        return named;
    }
}
