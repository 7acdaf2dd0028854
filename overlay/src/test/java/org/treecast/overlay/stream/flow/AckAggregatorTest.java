package org.treecast.overlay.stream.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/** A relay with three neighbours. The sender is behind the first. */
class AckAggregatorTest {
    private static final int STEP = 512 << 10;

    private final LogFixture here = new LogFixture();
    private final OneReceiver receiver = new OneReceiver();
    private final List<Frame> toParent = new ArrayList<>();
    private final List<Frame> toLeft = new ArrayList<>();
    private boolean starved;
    private final AckAggregator acks = new AckAggregator(
            here.env,
            here.log,
            here.history,
            here.member,
            receiver,
            () -> starved,
            new LostNeighbours(here.env, "news", new LossNotes(), (names, streams) -> {}, () -> {}),
            new AckTimer(here.clock, here.history, () -> review(false), () -> review(true)));
    private final NeighbourAcks parent = neighbour(toParent::add, sender(1));
    private final NeighbourAcks left = neighbour(toLeft::add, Progress.at(1));
    private final NeighbourAcks right = neighbour(frame -> {}, Progress.at(1));

    @Test
    void eachNeighbourHearsOfTheSlowestMemberThatIsNotBehindIt() {
        here.append(9);

        acks.onAck(parent, sender(10));
        acks.onAck(left, Progress.at(3));
        acks.onAck(right, Progress.at(6));
        here.clock.advance(0);

        assertThat(last(toParent).held()).isEqualTo(3);
        assertThat(last(toLeft).held()).isEqualTo(6);
        assertThat(acks.everybody().held()).isEqualTo(3);
    }

    @Test
    void onlyThoseAwayFromTheSenderHearThatItIsInReach() {
        here.clock.advance(0);

        assertThat(last(toLeft).hasOrigin()).isTrue();
        assertThat(last(toParent).hasOrigin()).isFalse();
    }

    @Test
    void aSmallAdvanceIsDelayedAndNothingIsSaidTwice() {
        here.clock.advance(0);
        here.append(1);

        childrenReach(2);
        assertThat(last(toParent).held()).isOne();

        here.clock.advance(millis(100));
        assertThat(last(toParent).held()).isEqualTo(2);

        childrenReach(2);
        here.clock.advance(seconds(1));
        assertThat(toParent).hasSize(2);
    }

    @Test
    void aStepOfTheWindowAStepBackAndTheEndAreToldAtOnce() {
        here.clock.advance(0);
        here.append(1, STEP);

        childrenReach(2);
        assertThat(last(toParent).held()).isEqualTo(2);

        childrenReach(1);
        assertThat(last(toParent).held()).isOne();

        here.end();
        childrenReach(3);
        assertThat(last(toParent).held()).isEqualTo(3);
    }

    @Test
    void aSlowReceiverHoldsBackWhatIsTakenAndKeptButNotWhatIsHeld() {
        here.append(9);
        receiver.taken = 4;

        childrenReach(10);

        assertThat(last(toParent))
                .extracting(Progress::held, Progress::taken, Progress::kept)
                .containsExactly(10L, 4L, 4L);
    }

    @Test
    void aStarvedMemberIsNamedAndNotWaitedForThoughItsDataIsKept() {
        starved = true;

        childrenReach(10);

        assertThat(last(toParent).held()).isEqualTo(10);
        assertThat(last(toParent).kept()).isOne();
        assertThat(last(toParent).lagging()).containsExactly("h1");
    }

    @Test
    void receiptsGoOnlyTowardsTheSenderAndOnlyAsChanges() {
        acks.onReceipts(left, receiptFromH2(State.READING));
        here.clock.advance(0);
        assertThat(lastReceipts().changed()).extracting(MemberReceipt::name).containsExactly("h2", "h1");

        acks.onReceipts(left, receiptFromH2(State.STALLED));
        here.clock.advance(millis(100));
        assertThat(lastReceipts().changed()).extracting(MemberReceipt::state).containsExactly(State.STALLED);

        removeLeft();
        assertThat(lastReceipts().gone()).containsExactly(2L);
        assertThat(toLeft).hasOnlyElementsOfType(Ack.class);
    }

    @Test
    void theReceiptOfAMemberThatTookEverythingOutlastsItsEdge() {
        acks.onReceipts(left, receiptFromH2(State.TAKEN));

        removeLeft();

        assertThat(lastReceipts().changed()).extracting(MemberReceipt::name).contains("h2");
    }

    private void review(boolean delayIsOver) {
        acks.informSender(acks.acknowledge(delayIsOver));
        acks.checkInvariants();
    }

    private NeighbourAcks neighbour(Consumer<Frame> link, Progress heard) {
        NeighbourAcks neighbour = new NeighbourAcks(1, 7, true, link, heard);
        acks.add(neighbour);
        return neighbour;
    }

    private void childrenReach(long next) {
        acks.onAck(left, Progress.at(next));
        acks.onAck(right, Progress.at(next));
        here.clock.advance(0);
    }

    private void removeLeft() {
        acks.remove(left);
        acks.reviewSoon();
        here.clock.advance(millis(100));
    }

    private Receipts lastReceipts() {
        return (Receipts) toParent.get(toParent.size() - 1);
    }

    private static Progress last(List<Frame> sent) {
        Frame frame = sent.get(sent.size() - 1);
        return frame instanceof Ack ack ? ack.progress() : ((Receipts) frame).progress();
    }

    private static Progress sender(long next) {
        return new Progress(next, next, next, Long.MAX_VALUE, true, List.of(), List.of());
    }

    private static Receipts receiptFromH2(State state) {
        MemberReceipt receipt = new MemberReceipt(TestEnvironment.id(2), 2, "h2", state);
        return new Receipts(1, 7, Progress.at(1), false, List.of(receipt), List.of(), false);
    }

    private static final class OneReceiver implements AckAggregator.ReceiverProgress {
        private long taken = Long.MAX_VALUE;

        @Override
        public long taken() {
            return taken;
        }

        @Override
        public boolean isLagging() {
            return false;
        }

        @Override
        public State state() {
            return State.READING;
        }
    }
}
