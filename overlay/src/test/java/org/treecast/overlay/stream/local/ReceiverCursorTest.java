package org.treecast.overlay.stream.local;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.event.StreamEvent.ReceiverMissedMessages;
import org.treecast.overlay.event.StreamEvent.ReceiverStalled;
import org.treecast.overlay.stream.flow.AckTimer;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.LogFixture;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.MemberReceipt.State;

class ReceiverCursorTest {
    private static final long STALL_TIMEOUT = seconds(10);

    private final LogFixture here = new LogFixture();
    private final NotingReceiver application = new NotingReceiver();
    private final StreamReceivers receivers = new StreamReceivers(
            here.env, here.log, new AckTimer(here.clock, here.history, () -> {}, () -> {}), () -> {});

    @Test
    void aReceiverGetsEachBatchInOrderAndHasTakenTheStreamWithItsEnd() {
        subscribe();
        here.append(2);
        assertThat(deliver()).containsExactly("1", "2");
        assertThat(receivers.state()).isEqualTo(State.READING);

        here.end();
        assertThat(deliver()).containsExactly("done");
        assertThat(receivers.state()).isEqualTo(State.TAKEN);
    }

    @Test
    void aLateReceiverGetsOnlyWhatIsNewAndOwesNoVerdict() {
        here.append(2);
        subscribe();
        here.append(1);

        assertThat(deliver()).containsExactly("3");
        assertThat(receivers.state()).isEqualTo(State.LATE);
    }

    @Test
    void aReceiverWithNoRoomIsWaitedForUntilItStallsAndMayThenGoOn() {
        Subscription subscription = subscribe();
        application.room = false;
        here.append(2);
        deliver();
        assertThat(receivers.taken()).isOne();

        here.clock.advance(STALL_TIMEOUT);
        receivers.reportNewStalls();
        receivers.reportNewStalls();
        assertThat(receivers.taken()).isEqualTo(Long.MAX_VALUE);
        assertThat(receivers.state()).isEqualTo(State.STALLED);
        assertThat(here.clock.events).containsExactly(new ReceiverStalled("news"));

        application.room = true;
        subscription.resume();
        assertThat(deliver()).containsExactly("1", "2");
        assertThat(receivers.isLagging()).isFalse();
    }

    @Test
    void aReceiverThatFellOffTheLogIsToldOfEachGapThoughOnlyTheFirstIsReported() {
        subscribe();
        here.append(4);
        here.evictBelow(4);
        assertThat(deliver()).containsExactly("gap 1-3", "4");

        here.append(2);
        here.evictBelow(6);
        assertThat(deliver()).containsExactly("gap 5-5", "6");

        assertThat(receivers.state()).isEqualTo(State.QUIT);
        assertThat(here.clock.counter("messages_missed")).isEqualTo(4);
        assertThat(here.clock.events).containsExactly(new ReceiverMissedMessages("news", "h9/1", 3));
    }

    @Test
    void aGapInWhatWasSentBeforeItJoinedIsNoLoss() {
        subscribe();
        here.log.offer(Batch.mark(BatchKind.GAP, 1, 4, -1));
        here.append(1);

        assertThat(deliver()).containsExactly("4");
        assertThat(receivers.state()).isEqualTo(State.LATE);
    }

    @Test
    void aMalformedBatchBecomesAGap() {
        subscribe();
        here.log.offer(new Batch(BatchKind.MESSAGES, 1, 3, here.message(1).body, 0));

        assertThat(deliver()).containsExactly("gap 1-2");
    }

    @Test
    void anAbandonedStreamEndsAsLostAfterWhatIsHeldAndMayFlowAgain() {
        subscribe();
        here.append(1);
        here.log.setAbandoned(true);
        assertThat(deliver()).containsExactly("1", "lost");

        here.append(1);
        assertThat(deliver()).containsExactly("2");
    }

    @Test
    void aReceiverThatConfirmsHasTakenTheStreamOnlyWhenItSaysSoAfterTheEnd() {
        application.confirms = true;
        Subscription subscription = subscribe();
        subscription.confirm("h9/1", true);
        here.end();
        deliver();
        assertThat(receivers.state()).isEqualTo(State.READING);

        subscription.confirm("h9/1", true);

        assertThat(receivers.state()).isEqualTo(State.TAKEN);
        assertThat(receivers.needTheStream()).isFalse();
    }

    @Test
    void aVerdictIsAwaitedForAsLongAsTheReceiverSaysThatItIsAtWork() {
        application.confirms = true;
        Subscription subscription = subscribe();
        here.end();
        deliver();

        here.clock.advance(STALL_TIMEOUT - 1);
        subscription.onWorking();
        here.clock.advance(STALL_TIMEOUT - 1);
        assertThat(receivers.state()).isEqualTo(State.READING);

        here.clock.advance(1);
        assertThat(receivers.state()).isEqualTo(State.STALLED);
    }

    @Test
    void aReceiverThatLeavesBeforeTheEndHasQuit() {
        subscribe().close();

        assertThat(receivers.state()).isEqualTo(State.QUIT);
    }

    private Subscription subscribe() {
        Subscription added = new Subscription(here.env, here.member, application, () -> 0, () -> {}, receivers::remove);
        receivers.add(added);
        return added;
    }

    private List<String> deliver() {
        application.heard.clear();
        receivers.wake();
        here.clock.advance(0);
        receivers.checkInvariants();
        return application.heard;
    }

    private static final class NotingReceiver implements Receiver {
        private final List<String> heard = new ArrayList<>();
        private boolean room = true;
        private boolean confirms;

        @Override
        public boolean hasRoom() {
            return room;
        }

        @Override
        public boolean confirms() {
            return confirms;
        }

        @Override
        public void onMessages(String sender, long first, int count, ByteBuf messages) {
            heard.add(Long.toString(first));
        }

        @Override
        public void onGap(String sender, long first, long last) {
            heard.add("gap " + first + "-" + last);
        }

        @Override
        public void onEnd(String sender, boolean done) {
            heard.add(done ? "done" : "lost");
        }
    }
}
