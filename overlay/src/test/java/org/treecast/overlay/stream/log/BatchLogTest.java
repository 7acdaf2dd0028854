package org.treecast.overlay.stream.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Ending;

class BatchLogTest {
    private final LogFixture here = new LogFixture();
    private final BatchLog log = here.log;

    @AfterEach
    void invariantsHold() {
        log.checkInvariants();
    }

    @Test
    void everyNumberLeadsToItsBatchWhileTheLogGrowsAndShrinks() {
        here.append(1000);
        here.evictBelow(990);
        here.append(10);

        assertThat(log.start()).isEqualTo(990);
        assertThat(log.next()).isEqualTo(1011);
        LongStream.range(990, 1011)
                .forEach(number -> assertThat(log.at(number).first).isEqualTo(number));
    }

    @Test
    void onlyTheNextBatchIsTakenAndAnyOtherIsFreed() {
        here.append(2);
        Batch duplicate = here.message(2);
        Batch early = here.message(4);

        assertThat(log.offer(duplicate)).isNull();
        assertThat(log.offer(early)).isNull();

        assertThat(duplicate.body.refCnt() + early.body.refCnt()).isZero();
        assertThat(here.clock.counter("batches_duplicate")).isOne();
        assertThat(here.clock.counter("batches_out_of_turn")).isOne();
    }

    @Test
    void aGapThatOverlapsTheLogCoversOnlyWhatIsMissing() {
        here.append(3);

        log.offer(Batch.mark(BatchKind.GAP, 2, 9, 0));

        assertThat(log.at(3).kind).isEqualTo(BatchKind.MESSAGES);
        assertThat(log.at(8).first).isEqualTo(4);
    }

    @Test
    void nothingFollowsTheEndAndTheEndIsNeverTrimmed() {
        here.append(2);
        here.end();
        here.clock.advance(BatchLog.SPARE_TIME + 1);

        log.trim(log.next());

        assertThat(log.offer(here.message(4))).isNull();
        assertThat(log.start()).isEqualTo(3);
        assertThat(log.ending()).contains(new Ending(true, BatchLog.SPARE_TIME + 1));
    }

    @Test
    void whatNobodyNeedsIsSparedForAWhileAndWhatIsNeededIsKept() {
        here.append(5);

        log.trim(4);
        assertThat(log.start()).isOne();

        here.clock.advance(BatchLog.SPARE_TIME + 1);
        log.trim(4);
        assertThat(log.start()).isEqualTo(4);
    }

    @Test
    void noMoreThanAMebibyteIsSpared() {
        here.append(20, 256 << 10);

        log.trim(21);

        assertThat(log.start()).isEqualTo(17);
    }

    @Test
    void aLiveLogDropsWhatIsTooOldThoughItIsNeeded() {
        here.member.setLive(true);
        here.append(3);
        here.clock.advance(seconds(6));
        here.append(1);

        log.trim(1);

        assertThat(log.start()).isEqualTo(4);
    }

    @Test
    void aReaderThatFellOffGoesOnAtTheStartOrIfLiveAtWhatIsRecent() {
        here.append(5);
        here.clock.advance(seconds(3));
        here.append(2);
        here.evictBelow(3);

        assertThat(log.gapFrom(1, log.next()).end).isEqualTo(3);
        here.member.setLive(true);
        assertThat(log.gapFrom(1, log.next()).end).isEqualTo(6);
    }

    @Test
    void aNewcomerIsDueWhatArrivedAfterItJoined() {
        here.append(3);
        here.clock.advance(seconds(2));
        here.append(2);

        assertThat(log.startFor(seconds(1))).isEqualTo(4);
        assertThat(log.startFor(-1)).as("one that joined before this member").isOne();
    }

    @Test
    void aNewBatchShowsThatAnAbandonedStreamFlowsAgain() {
        log.setAbandoned(true);

        here.append(1);

        assertThat(log.isAbandoned()).isFalse();
    }

    @Test
    void aFreedStreamIsTakenUpAgainWhereItStood() {
        here.append(3);
        here.end();
        RetiredStreams.Tombstone tombstone = log.tombstone();
        log.clear();
        assertThat(here.history.usedBytes()).isZero();

        BatchLog revived = new BatchLog(here.env, here.history, here.member, tombstone);

        assertThat(revived.hasEnded()).isTrue();
        assertThat(revived.next()).isEqualTo(5);
    }
}
