package org.treecast.overlay.stream.repair;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.BatchKind;

class ReorderBufferTest {
    private static final int BUDGET = 1 << 20;

    private final LogFixture here = new LogFixture(BUDGET);
    private final ReorderBuffer buffer = new ReorderBuffer(here.env, here.history);

    @Test
    void aBatchComesOutOnlyWhenNothingIsMissingBeforeIt() {
        Batch third = hold(here.message(3));
        hold(here.message(6));

        assertThat(buffer.poll(2)).isNull();
        assertThat(buffer.holeEnd()).isEqualTo(3);
        assertThat(buffer.poll(3)).isSameAs(third);
        assertThat(buffer.holeEnd()).isEqualTo(6);
    }

    @Test
    void aDuplicateIsFreedAtOnceAndTheRestOnClearing() {
        Batch first = hold(here.message(3));
        assertThat(hold(here.message(3)).body.refCnt()).isZero();

        buffer.clear();

        assertThat(first.body.refCnt()).isZero();
        assertThat(here.history.usedBytes()).isZero();
    }

    @Test
    void itTakesAQuarterOfTheBudgetAtMostButAlwaysTheEnd() {
        hold(here.message(2, BUDGET / 4));

        assertThat(hold(here.message(3)).body.refCnt()).isZero();
        Batch end = hold(Batch.mark(BatchKind.DONE, 4, 5, 0));

        assertThat(here.clock.counter("batches_dropped_backlog_full")).isOne();
        assertThat(here.history.usedBytes()).isEqualTo(BUDGET / 4 + end.bytes());
    }

    private Batch hold(Batch batch) {
        buffer.hold(batch);
        buffer.expect(batch.end);
        buffer.checkInvariants();
        here.history.checkInvariants();
        return batch;
    }
}
