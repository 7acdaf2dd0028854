package org.treecast.daemon.bridge;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.Nanos;

class CatchUpPacerTest {
    private static final long MILLI = Nanos.millis(1);

    private final CatchUpPacer pacer = new CatchUpPacer();
    private final Map<Long, Integer> sentPer10Ms = new HashMap<>();

    /** When the next batch comes. The clock's origin is arbitrary. */
    private long arrival = -Nanos.seconds(2);

    private long sentAt = arrival;
    private long longestDelay;
    private long timerNanos = MILLI;

    @Test
    void aBacklogGoesAtUnderFiveTimesTheRateAndThenNothingWaits() {
        flow(3000, 1, 1);
        outage(1000);
        flow(600, 1, 1);

        assertThat(largestBurst()).isBetween(30, 45);
        assertThat(sentAt).isLessThan(arrival);
        flow(500, 1, 1);
        longestDelay = 0;
        flow(1, 1, 500);
        assertThat(longestDelay).isZero();
    }

    @Test
    void furtherOutagesDuringAndAfterTheCatchUpArePacedToo() {
        flow(3000, 1, 1);
        outage(1000);
        flow(100, 1, 1);
        outage(1000);
        flow(1200, 1, 1);
        outage(300);

        assertThat(largestBurst()).isLessThanOrEqualTo(45);
    }

    @Test
    void outagesWithSteadySecondsBetweenNeverBecomeUsual() {
        for (int i = 0; i < 10; i++) {
            flow(3000, 1, 1);
            outage(500);
        }

        assertThat(largestBurst()).isLessThanOrEqualTo(45);
    }

    @Test
    void aBacklogThatComesInGrowingRoundsIsPacedThroughout() {
        flow(3000, 1, 1);
        arrival += 1000 * MILLI;
        for (int count = 10; count <= 640; count *= 2) {
            flow(1, 40, count);
        }

        assertThat(largestBurst()).isLessThanOrEqualTo(45);
    }

    @Test
    void shortStallsAroundAnOutageDoNotMakeItUsual() {
        flow(3000, 1, 1);
        for (int millis : new int[] {60, 60, 60, 1000, 60, 60, 60, 60, 60}) {
            arrival = sentAt;
            outage(millis);
        }

        assertThat(largestBurst()).isLessThanOrEqualTo(45);
    }

    @Test
    void aBusyHostTakesLongerRatherThanEndWithABurst() {
        flow(3000, 1, 1);
        timerNanos = 20 * MILLI;
        outage(1000);

        assertThat(largestBurst()).isLessThanOrEqualTo(45);
    }

    @Test
    void aStreamThatIsBurstyFromItsStartNeverWaits() {
        flow(20, 2000, 500);
        flow(100, 100, 80);

        assertThat(longestDelay).isZero();
    }

    @Test
    void aStreamThatTurnsBurstySoonStopsWaiting() {
        flow(3000, 1, 1);
        flow(5, 500, 500);
        longestDelay = 0;
        flow(40, 500, 500);

        assertThat(longestDelay).isZero();
    }

    @Test
    void aStreamThatIsJustStartingNeverWaits() {
        flow(200, 1, 1);
        outage(400);

        assertThat(longestDelay).isZero();
    }

    @Test
    void aStepUpInRateNeverWaits() {
        flow(300, 10, 1);
        flow(3000, 1, 20);

        assertThat(longestDelay).isZero();
    }

    @Test
    void aStepUpAfterAPauseWaitsNoLongerThanThePause() {
        flow(3000, 1, 1);
        arrival += 200 * MILLI;
        flow(3000, 1, 20);

        assertThat(longestDelay).isLessThanOrEqualTo(200 * MILLI);
    }

    @Test
    void aBurstAfterSparseMessagesNeverWaits() {
        flow(10, 1000, 1);
        outage(5000);

        assertThat(longestDelay).isZero();
    }

    /** Nothing comes for so long, and then a datagram for each millisecond of it. */
    private void outage(int millis) {
        arrival += millis * MILLI;
        flow(1, 1, millis);
    }

    /** As a bridge does, it takes a batch only once the last has gone. */
    private void flow(int batches, int everyMillis, int count) {
        for (int batch = 0; batch < batches; batch++) {
            sentAt = Math.max(sentAt, arrival);
            pacer.onArrival(sentAt, count);
            for (int i = 0; i < count; i++) {
                for (long wait = pacer.admit(sentAt); wait > 0; wait = pacer.admit(sentAt)) {
                    sentAt += Math.max(wait, timerNanos);
                }
                sentPer10Ms.merge(Math.floorDiv(sentAt, 10 * MILLI), 1, Integer::sum);
            }
            longestDelay = Math.max(longestDelay, sentAt - arrival);
            arrival += everyMillis * MILLI;
        }
    }

    private int largestBurst() {
        return sentPer10Ms.values().stream().max(Integer::compare).orElseThrow();
    }
}
