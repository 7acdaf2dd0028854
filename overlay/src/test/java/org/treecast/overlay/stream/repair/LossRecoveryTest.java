package org.treecast.overlay.stream.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;

class LossRecoveryTest {
    private static final long ANSWER_TIME = millis(100);

    private final LogFixture here = new LogFixture();
    private final LogFixture sender = new LogFixture();
    private final List<Fetch> requests = new ArrayList<>();
    private final List<Long> askedOfNeighbour = new ArrayList<>();
    private final LossRecovery recovery =
            new LossRecovery(here.env, "news", here.log, here.history, this::request, this::append);
    private final LossRecovery.Upstream neighbour = recovery.addUpstream(askedOfNeighbour::add);

    @AfterEach
    void invariantsHold() {
        recovery.checkInvariants();
    }

    @Test
    void whatANeighbourNoLongerHoldsComesFromTheSenderAndTheRestFromTheNeighbour() {
        sender.append(9);

        neighbour.onMissing(5);
        assertThat(requests).containsExactly(fetch(1, 5));
        assertThat(askedOfNeighbour).isEmpty();

        answer();
        assertThat(here.log.next()).isEqualTo(5);
        assertThat(askedOfNeighbour).containsExactly(5L);
        assertThat(recovery.isFetching()).isFalse();
    }

    @Test
    void aLargeLossIsFetchedOneBoundedRequestAtATime() {
        sender.append(9, 128 << 10);

        neighbour.onMissing(6);
        answer();
        answer();

        assertThat(requests).containsExactly(fetch(1, 6), fetch(3, 6), fetch(5, 6));
    }

    @Test
    void repeatsBackOffAndAskForOneBatchOnly() {
        neighbour.onMissing(5);

        here.clock.advance((2 + 4) * ANSWER_TIME - 1);
        assertThat(requests).containsExactly(fetch(1, 5), fetch(1, 2));

        here.clock.advance(1);
        assertThat(requests).hasSize(3);
    }

    @Test
    void whatTheSenderNoLongerHoldsBecomesAGap() {
        sender.append(9);
        sender.evictBelow(3);

        neighbour.onMissing(5);
        answer();

        assertThat(here.log.at(2).kind).isEqualTo(BatchKind.GAP);
        assertThat(here.log.at(3).kind).isEqualTo(BatchKind.MESSAGES);
    }

    @Test
    void aSilentSenderFirstStarvesTheMemberAndIsThenGivenUp() {
        neighbour.onMissing(5);

        here.clock.advance(seconds(10));
        assertThat(recovery.isStarved()).isTrue();

        here.clock.advance(seconds(25));
        assertThat(here.log.at(4).kind).isEqualTo(BatchKind.GAP);
        assertThat(askedOfNeighbour).containsExactly(5L);
        assertThat(here.clock.counter("repairs_given_up")).isOne();
    }

    @Test
    void batchesAheadOfTheirTurnWaitForTheHoleToBeFilled() {
        sender.append(9);

        recovery.offer(here.message(4));
        recovery.offer(here.message(3));
        assertThat(here.log.next()).isOne();
        assertThat(requests).containsExactly(fetch(1, 4));

        answer();
        assertThat(here.log.next()).isEqualTo(5);
    }

    @Test
    void aLostTailIsAskedForOnceItIsKnownToExist() {
        recovery.offer(here.message(1));

        recovery.expect(4);

        assertThat(requests).containsExactly(fetch(2, 4));
    }

    @Test
    void aRepairThatNobodyAskedForIsIgnored() {
        sender.append(2);

        recovery.onRepair(RepairResponder.answer(sender.env, fetch(1, 3), sender.log));

        assertThat(here.log.next()).isOne();
    }

    private long request(NodeId to, Fetch fetch, int repeats) {
        requests.add(fetch);
        return ANSWER_TIME;
    }

    private void append(Batch batch) {
        if (here.log.offer(batch) != null) {
            recovery.onAppended();
        }
    }

    private void answer() {
        Repair repair = RepairResponder.answer(sender.env, requests.get(requests.size() - 1), sender.log);
        recovery.onRepair(repair);
        here.clock.advance(0);
    }

    private static Fetch fetch(long first, long end) {
        return new Fetch("news", LogFixture.NAME.id(), first, end);
    }
}
