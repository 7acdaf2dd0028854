package org.treecast.overlay.group.election;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;
import static org.treecast.overlay.env.TestEnvironment.id;
import static org.treecast.overlay.group.GroupSamples.claim;
import static org.treecast.overlay.group.GroupSamples.host;
import static org.treecast.overlay.group.GroupSamples.response;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.RecordingMessenger;
import org.treecast.overlay.wire.Term;

/** Host 9 owns the group, and host 1 has host 5 for a neighbour. */
class OwnerElectionTest {
    private final ElectionRig rig = new ElectionRig();

    private void follow(int... backups) {
        rig.neighbours = List.of(id(5), id(9));
        rig.ownership.onClaim(claim(1, 9, backups));
    }

    private void ownerFallsSilent() {
        rig.election.onUnanswered(seconds(2), 1);
        rig.runFor(Duration.ZERO);
    }

    private void vote(int host, boolean ownerHeard) {
        rig.election.onVote(id(host), new Vote("news", claim(1, 9).term(), ownerHeard));
        rig.runFor(Duration.ZERO);
    }

    private List<NodeId> asked() {
        return rig.messenger.addresseesOf(Canvass.class);
    }

    @Test
    void aShortSilenceRaisesNoSuspicion() {
        follow(1, 2);
        rig.election.onUnanswered(millis(900), 1);
        rig.runFor(ofSeconds(30));

        assertThat(rig.messenger.posted).isEmpty();
    }

    @Test
    void theFirstBackupAsksAtOnceAndTakesOverWhenAllAgree() {
        follow(1, 2);
        ownerFallsSilent();
        assertThat(asked()).containsExactly(id(5), id(2));

        vote(5, false);
        assertThat(rig.ownership.isOwner()).isFalse();
        vote(2, false);

        assertThat(rig.changes).endsWith("owns epoch 2");
        assertThat(rig.world.events)
                .containsExactly(
                        new GroupEvent.OwnerSuspected("news", "h9"), new GroupEvent.OwnerChanged("news", "h1", "h9"));
    }

    @Test
    void votersThatStaySilentCountAsAgreeing() {
        follow(1, 2);
        ownerFallsSilent();
        rig.runFor(Duration.ofNanos(RecordingMessenger.ROUND_TRIP));

        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void oneMemberThatHearsTheOwnerVetoesTheTakeoverUntilTheNextRound() {
        follow(1, 2);
        ownerFallsSilent();
        vote(5, true);
        rig.runFor(ofMillis(240));

        assertThat(rig.ownership.isOwner()).isFalse();
        assertThat(rig.world.counter("takeovers_vetoed")).isOne();

        rig.runFor(ofMillis(20));
        assertThat(asked()).hasSize(4);
    }

    @Test
    void aDaemonThatWasNotAskedHasNoVeto() {
        follow(1, 2);
        ownerFallsSilent();
        vote(7, true);
        rig.runFor(ofMillis(100));

        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void theSecondBackupWaitsASecondForTheFirst() {
        follow(2, 1);
        ownerFallsSilent();
        rig.runFor(ofMillis(999));
        assertThat(asked()).isEmpty();

        rig.runFor(ofMillis(1));
        assertThat(asked()).isNotEmpty();
    }

    @Test
    void anOrdinaryMemberTakesOverOnlyAfterTheBackupsHaveHadThreeSeconds() {
        follow(2, 3);
        ownerFallsSilent();
        rig.runFor(ofMillis(2999));
        assertThat(asked()).isEmpty();

        rig.runFor(ofMillis(3200));
        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void anOrdinaryMemberAsksSilentBackupsAgainAndHeedsALateVeto() {
        follow(2, 3);
        ownerFallsSilent();
        while (asked().isEmpty()) {
            rig.runFor(ofMillis(1));
        }
        vote(5, false);
        rig.runFor(Duration.ofNanos(2 * RecordingMessenger.ROUND_TRIP));
        assertThat(asked()).containsExactly(id(5), id(2), id(3), id(2), id(3), id(2), id(3));

        vote(3, true);
        rig.runFor(ofMillis(200));

        assertThat(rig.ownership.isOwner()).isFalse();
    }

    @Test
    void anOrdinaryMemberLeavesTheTakeoverToThoseAboveItUntilItLosesItsParent() {
        follow(2, 3);
        rig.parent = Optional.of(host(5));
        ownerFallsSilent();
        rig.runFor(ofSeconds(30));
        assertThat(asked()).isEmpty();

        rig.parent = Optional.empty();
        rig.runFor(ofSeconds(1));
        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void aBackupThatHearsTheOwnersHeartbeatsWaitsAMinuteForItsAnswers() {
        follow(1, 2);
        rig.ownerHeard = true;
        ownerFallsSilent();
        rig.runFor(ofSeconds(59));
        assertThat(asked()).isEmpty();

        rig.runFor(ofSeconds(2));
        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void aWordFromTheOwnerEndsTheVote() {
        follow(1, 2);
        ownerFallsSilent();
        rig.election.onResponse(response(claim(1, 9, 1, 2), 1, 1));
        rig.runFor(ofSeconds(30));

        assertThat(rig.ownership.isOwner()).isFalse();
    }

    @Test
    void aSuccessorInTheDirectoryEndsTheSuspicion() {
        follow(2, 1);
        rig.publish(claim(2, 2));
        ownerFallsSilent();
        rig.runFor(ofSeconds(30));

        assertThat(rig.changes).containsExactly("follows h9", "follows h2");
    }

    @Test
    void anOwnerBehindFullQueuesIsNotDeposedUnlessItSaysThatItHasNoSuchGroup() {
        follow(1, 2);
        rig.ownerBusy = true;
        ownerFallsSilent();
        rig.runFor(ofSeconds(60));
        assertThat(asked()).isEmpty();

        rig.election.onNotHere(id(9));
        rig.runFor(ofMillis(100));
        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void aBackupThatHearsNobodyAtAllWaitsInCaseItIsTheOneCutOff() {
        follow(1, 2);
        rig.cutOff = true;
        ownerFallsSilent();
        rig.runFor(ofMillis(2900));
        assertThat(asked()).isEmpty();

        rig.runFor(ofMillis(300));
        assertThat(rig.ownership.isOwner()).isTrue();
    }

    @Test
    void aMemberVetoesOnlyIfItHasJustHeardTheOwner() {
        follow(2, 3);
        Term term = claim(1, 9).term();
        rig.election.onResponse(response(claim(1, 9, 2, 3), 1, 1));
        rig.election.onCanvass(id(2), new Canvass("news", term));
        rig.runFor(ofSeconds(1));
        rig.election.onCanvass(id(2), new Canvass("news", term));

        assertThat(rig.messenger.posted)
                .extracting(RecordingMessenger.Posted::message)
                .containsExactly(new Vote("news", term, true), new Vote("news", term, false));
    }

    @Test
    void aBackupTakesOverWithItsCopyOfTheTableAndTheOldOwnerInDoubt() {
        follow(1);
        rig.election.onReplica(new Replica(claim(1, 9, 1), 1, true, false, List.of(row(9, 0), row(6, 9))));
        ownerFallsSilent();
        rig.runFor(ofMillis(100));

        assertThat(asked()).contains(id(6));
        assertThat(rig.inherited).extracting(BackupRow::presence).containsExactly(Presence.DOUBTED, Presence.PRESENT);
    }

    @Test
    void aBackupThatHasMissedAChangeAsksForTheWholeTable() {
        follow(1);
        rig.election.onReplica(new Replica(claim(1, 9, 1), 1, true, false, List.of()));
        assertThat(rig.election.wantsTable()).isFalse();

        rig.election.onReplica(new Replica(claim(1, 9, 1), 3, false, false, List.of()));
        assertThat(rig.election.wantsTable()).isTrue();
    }

    @Test
    void aHandoverNeedsNoVote() {
        follow(2, 3);
        rig.election.onReplica(new Replica(claim(1, 9, 2, 3), 1, true, true, List.of(row(9, 0))));

        assertThat(asked()).isEmpty();
        assertThat(rig.changes).endsWith("owns epoch 2");
    }

    private static BackupRow row(int member, int parent) {
        return new BackupRow(
                host(member),
                7,
                Interest.RECEIVES,
                new Capacity(2, 1, 0, 0, 0),
                Presence.PRESENT,
                parent == 0 ? Optional.empty() : Optional.of(id(parent)),
                true,
                List.of(),
                List.of());
    }
}
