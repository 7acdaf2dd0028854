package org.treecast.overlay.uplink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;

class CapacityEstimatorTest {
    private final CapacityEstimator estimator = new CapacityEstimator();
    private long now;
    private boolean late;

    /** A link whose rate is a function of time. */
    private static final class ScriptedLink implements CapacityEstimator.BusyLink {
        private LongUnaryOperator rate;
        private final boolean blocked;
        private final long queueing;
        private boolean losing;

        ScriptedLink(long rate, boolean blocked, long queueing) {
            this.rate = time -> rate;
            this.blocked = blocked;
            this.queueing = queueing;
        }

        @Override
        public boolean isBlocked() {
            return blocked;
        }

        @Override
        public long queueingNanos() {
            return queueing;
        }

        @Override
        public boolean isLosing() {
            return losing;
        }

        @Override
        public long rttNanos() {
            return millis(30);
        }

        @Override
        public long delivered(long spanNanos, long agoNanos, long time) {
            return rate.applyAsLong(time - agoNanos - spanNanos / 2);
        }
    }

    @Test
    void linksThatAllQueueAddUpToTheCapacity() {
        run(seconds(1), blocked(300), blocked(200), new ScriptedLink(500, false, millis(40)));

        assertThat(estimator.capacity()).isEqualTo(1000);
    }

    @Test
    void aLinkThatIsHeldBackBesideAFreeOneIsThinAndSaysNothingOfTheUplink() {
        ScriptedLink slow = blocked(300);
        ScriptedLink fine = free(400);

        run(seconds(4), slow, fine);

        assertThat(estimator.capacity()).isZero();
        assertThat(estimator.thinRate(slow, now)).isEqualTo(300);
        assertThat(estimator.thinRate(fine, now)).isZero();
    }

    @Test
    void aSmallFlowThatAFairQueueLetsPassIsNoSignOfRoom() {
        run(seconds(1), blocked(500), blocked(490), free(10));

        assertThat(estimator.capacity()).isEqualTo(1000);
    }

    @Test
    void oneLinkAloneIsInDoubtAndAFrozenPeerIsNoSecondOne() {
        run(seconds(1), blocked(300), blocked(0));

        assertThat(estimator.capacity()).isZero();
        assertThat(estimator.ambiguousRate()).isEqualTo(300);
    }

    @Test
    void aLinkWithATinyShareIsNoWitnessOfAFullUplink() {
        ScriptedLink thin = blocked(40);
        thin.losing = true;

        run(seconds(1), blocked(900), thin);

        assertThat(estimator.capacity()).isZero();
        assertThat(estimator.isOverflowing(now)).isFalse();
        assertThat(estimator.ambiguousRate()).isEqualTo(940);
    }

    @Test
    void aTrialMustLastLongerToOverturnACapacityThanToFindRoomAtFirst() {
        List<ScriptedLink> links = List.of(free(1), free(1));
        assertThat(estimator.proofSpan(links)).isEqualTo(millis(300));

        run(seconds(1), blocked(300), blocked(200));

        assertThat(estimator.proofSpan(links)).isEqualTo(seconds(1));
    }

    @Test
    void aLinkThatIsGivenLittleStillShowsTheQueueThatItShares() {
        run(seconds(1), blocked(990), new ScriptedLink(10, false, millis(40)));

        assertThat(estimator.capacity()).isEqualTo(1000);
    }

    @Test
    void slowStartIsNotTakenForTheCapacity() {
        ScriptedLink growing = blocked(0);
        growing.rate = time -> (long) (1000 * Math.pow(2, time / 2e8));

        run(seconds(2), growing, blocked(100));

        assertThat(estimator.capacity()).isZero();
    }

    @Test
    void aBusyProcessorIsNotTakenForAFullUplinkUntilPacketsAreLost() {
        ScriptedLink one = blocked(300);
        ScriptedLink other = blocked(300);
        late = true;

        run(seconds(3), one, other);
        assertThat(estimator.capacity()).isZero();

        one.losing = true;
        run(millis(100), one, other);
        assertThat(estimator.capacity()).isEqualTo(600);
    }

    @Test
    void aDipIsRiddenOutButAShrinkIsBelieved() {
        ScriptedLink one = blocked(500);
        ScriptedLink other = blocked(500);
        run(seconds(2), one, other);

        one.rate = time -> 100;
        other.rate = time -> 100;
        run(millis(600), one, other);
        assertThat(estimator.capacity()).isGreaterThan(900);

        run(seconds(1), one, other);
        assertThat(estimator.capacity()).isEqualTo(200);
    }

    @Test
    void whatIsDeliveredWithNoQueueRaisesTheEstimate() {
        run(seconds(1), blocked(300), blocked(300));

        run(seconds(2), free(500), free(500));

        assertThat(estimator.capacity()).isGreaterThan(1000);
    }

    @Test
    void anOverflowShowsAtOnceAndGivesARoughCapacityOnlyFarBelowTheGoal() {
        ScriptedLink one = blocked(300);
        ScriptedLink other = blocked(200);
        late = true;
        run(millis(100), one, other);
        assertThat(estimator.isOverflowing(now)).isFalse();

        one.losing = true;
        run(millis(300), one, other);
        assertThat(estimator.isOverflowing(now)).isTrue();
        estimator.concludeIfBelow(400, List.of(one, other), now);
        assertThat(estimator.capacity()).isZero();

        estimator.concludeIfBelow(2000, List.of(one, other), now);
        assertThat(estimator.capacity()).isEqualTo(500);
    }

    private void run(long nanos, ScriptedLink... links) {
        for (long end = now + nanos; now < end; ) {
            now += millis(50);
            estimator.onTick(List.of(links), false, false, late, now);
        }
    }

    private static ScriptedLink blocked(long rate) {
        return new ScriptedLink(rate, true, millis(50));
    }

    private static ScriptedLink free(long rate) {
        return new ScriptedLink(rate, false, 0);
    }
}
