package org.treecast.overlay.stream.forward;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Missing;

class NeighbourCursorTest {
    private final LogFixture here = new LogFixture();
    private final RecordingPath path = new RecordingPath(0);
    private final Map<Long, Batch> early = new HashMap<>();
    private final NeighbourCursor cursor = new NeighbourCursor(here.env, here.log, path, early::get);

    @AfterEach
    void invariantsHold() {
        cursor.checkInvariants();
    }

    @Test
    void eachBatchIsSentOnceAndInOrderButNoneThatTheNeighbourHas() {
        append(2);
        assertThat(path.flush()).containsExactly(1L, 2L);

        append(3);
        cursor.skipTo(5);
        assertThat(path.flush()).containsExactly(5L);
    }

    @Test
    void aNeighbourThatNeedsWhatIsGoneIsSentNothingUntilItAsksAgain() {
        append(5);
        here.evictBelow(4);
        assertThat(path.flush()).containsExactly(new Missing(1, LogFixture.NAME.id(), 4));

        append(1);
        assertThat(path.flush()).isEmpty();

        cursor.rewind(4);
        assertThat(path.flush()).containsExactly(4L, 5L, 6L);
    }

    @Test
    void aSlowNeighbourOfALiveStreamSkipsAhead() {
        here.member.setLive(true);
        cursor.rewind(1);
        append(5);
        here.evictBelow(4);

        List<Object> sent = path.flush();

        assertThat(sent.get(0))
                .isInstanceOfSatisfying(
                        Mark.class, gap -> assertThat(gap.piece().end()).isEqualTo(4));
        assertThat(sent).hasSize(3).endsWith(4L, 5L);
    }

    @Test
    void aGapFromBeforeTheEdgeIsLeftToTheNeighbourToRepair() {
        here.log.offer(Batch.mark(BatchKind.GAP, 1, 4, -1));

        cursor.rewind(1);

        assertThat(path.flush()).containsExactly(new Missing(1, LogFixture.NAME.id(), 4));
    }

    @Test
    void batchesThatWaitLongShowCongestion() {
        append(1);
        here.clock.advance(seconds(2));
        assertThat(cursor.isCongested(false)).isTrue();

        path.flush();
        assertThat(cursor.isCongested(false)).isFalse();
    }

    @Test
    void aBatchThatOvertookAHoleIsPassedOnAtOnceAndNeverBack() {
        early.put(2L, here.message(2));
        early.put(3L, here.message(3));
        cursor.onEarly(early.get(2L), false);
        cursor.onEarly(early.get(3L), true);
        assertThat(path.flush()).containsExactly(2L);

        append(4);
        assertThat(path.flush()).containsExactly(1L, 4L);
    }

    @Test
    void whatIsNotConfirmedGoesAgainByTheNewWayAndOnlyByThat() {
        append(3);
        path.flush();
        cursor.skipTo(2);
        append(1);

        cursor.reroute();

        assertThat(path.flush()).containsExactly(2L, 3L, 4L);
    }

    @Test
    void aTurnOnTheOldWaySendsNothingThoughTheCursorHasYetToBeRerouted() {
        append(2);
        path.isLane = false;

        assertThat(path.flush()).isEmpty();
        cursor.reroute();
        assertThat(path.flush()).containsExactly(1L, 2L);
    }

    @Test
    void withALatencyWhatHasWaitedPastItsTimeIsSkipped() {
        here.member.setLive(true);
        here.member.setLatency(millis(200));
        append(2);
        here.clock.advance(millis(201));
        append(1);

        List<Object> sent = path.flush();

        assertThat(sent.get(0))
                .isInstanceOfSatisfying(
                        Mark.class, gap -> assertThat(gap.piece().end()).isEqualTo(3));
        assertThat(sent).hasSize(2).endsWith(3L);
    }

    private void append(int count) {
        here.append(count);
        cursor.wake();
    }
}
