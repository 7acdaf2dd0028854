package org.treecast.overlay.stream.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.stream.log.HistoryBudget.Victims;

class HistoryBudgetTest {
    private static final int BATCH = 64 << 10;

    private final LogFixture here = new LogFixture(16 * BATCH);
    private final HistoryBudget history = here.history;

    @AfterEach
    void everyByteIsAccountedFor() {
        history.checkInvariants();
    }

    @Test
    void whatOnlyLaggardsLackGoesBeforeWhatIsAwaitedThoughItsLogIsSmaller() {
        BatchLog awaited = logOf(12, Victims.ANYBODY);
        BatchLog delivered = logOf(5, Victims.LAGGARDS);

        history.enforce();

        assertThat(awaited.start()).isOne();
        assertThat(delivered.start()).isEqualTo(3);
        assertThat(here.clock.counter("batches_evicted")).isEqualTo(2);
    }

    @Test
    void amongEqualsTheLargestLogLosesMost() {
        BatchLog small = logOf(5, Victims.ANYBODY);
        BatchLog large = logOf(15, Victims.ANYBODY);

        history.enforce();

        assertThat(small.start()).isOne();
        assertThat(large.start()).isEqualTo(6);
    }

    @Test
    void freeingWhatNobodyNeedsIsNoEviction() {
        logOf(20, Victims.NOBODY);

        history.enforce();

        assertThat(history.usedBytes()).isLessThan(16 * BATCH);
        assertThat(here.clock.counter("batches_evicted")).isZero();
    }

    @Test
    void busyStreamsShareHalfTheBudget() {
        logOf(1, Victims.ANYBODY);
        logOf(1, Victims.ANYBODY);

        history.onBusy(true);
        assertThat(history.share()).isEqualTo(8 * BATCH);
        history.onBusy(true);
        assertThat(history.share()).isEqualTo(4 * BATCH);
    }

    private BatchLog logOf(int batches, Victims evictionHurts) {
        BatchLog log = here.newLog();
        history.add(log, victims -> victims.compareTo(evictionHurts) >= 0 ? log.next() : 0);
        LongStream.rangeClosed(1, batches).forEach(number -> log.offer(here.message(number, BATCH)));
        return log;
    }
}
