package org.treecast.overlay.stream.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.DeliveryReport.Outcome;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.ListedMember.Status;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

class MemberLedgerTest {
    private static final NodeId B = new NodeId(0, 2);
    private static final long END = 100;
    private static final long STALL = seconds(10);

    private final MemberLedger ledger = new MemberLedger(STALL);

    @Test
    void aListedMemberThatNoAcknowledgementNamesHoldsEverythingBack() {
        list(1, true, Status.PRESENT);

        assertThat(missingAt(STALL - 1).held()).isOne();
    }

    @Test
    void aMemberThatGoesMissingCountsWhereItWasLastConfirmed() {
        confirmThenLose(State.READING, 40);

        assertThat(missingAt(0).held()).isEqualTo(40);
    }

    @Test
    void timeEndsTheWaitOnlyByNamingTheMember() {
        confirmThenLose(State.READING, 40);

        assertThat(missingAt(STALL).held()).isGreaterThan(END);
        assertThat(missingAt(STALL).lagging()).containsExactly("b");
        assertThat(missingAt(STALL).kept()).isEqualTo(40);
        assertThat(missingAt(STALL + MemberLedger.RETENTION).missed()).containsExactly("b");
        assertThat(missingAt(STALL + MemberLedger.RETENTION).kept()).isGreaterThan(END);
    }

    @Test
    void aMemberThatHeldEverythingMayVanish() {
        confirmThenLose(State.READING, END);

        assertThat(missingAt(0)).isEqualTo(Progress.NOBODY);
    }

    @Test
    void aStarvedMemberIsNotCreditedWithThePositionsThatLeaveItOut() {
        confirmThenLose(State.STARVED, END);

        assertThat(missingAt(STALL).lagging()).containsExactly("b");
    }

    @Test
    void aMemberThatLeftIsNotNamedThoughItsReceiverCountsAsHavingQuit() {
        confirmThenLose(State.READING, 40);
        list(1, false, Status.LEFT);

        assertThat(missingAt(0)).isEqualTo(Progress.NOBODY);
        assertThat(ledger.outcomes(END, List.of())).containsExactly(new DeliveryReport.Member(B, "b", Outcome.QUIT));
    }

    @Test
    void anotherRunOfADaemonDoesNotStandInForTheFirst() {
        confirmThenLose(State.READING, 40);
        list(2, false, Status.PRESENT);

        assertThat(missingAt(0).missed()).containsExactly("b");
    }

    @Test
    void aMemberThatWasDeadFromTheStartOrHasNoReceiverIsNotNamed() {
        list(1, true, Status.DEAD);
        list(2, false, Status.AWAY);

        assertThat(missingAt(0)).isEqualTo(Progress.NOBODY);
    }

    private void list(long incarnation, boolean receives, Status status) {
        ledger.onList(List.of(new ListedMember(B, incarnation, "b", receives, status)), true, 0);
        ledger.recount(List.of(), false, 0);
    }

    private void confirmThenLose(State state, long held) {
        MemberReceipt receipt = new MemberReceipt(B, 1, "b", state);
        ledger.recount(List.of(receipt), false, 0);
        ledger.confirm(receipt, held);
        ledger.recount(List.of(), false, 0);
    }

    private Progress missingAt(long now) {
        ledger.checkInvariants();
        return ledger.missing(END, List.of(), now);
    }
}
