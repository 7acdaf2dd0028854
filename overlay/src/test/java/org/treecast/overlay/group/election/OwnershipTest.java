package org.treecast.overlay.group.election;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.TestEnvironment.id;
import static org.treecast.overlay.group.GroupSamples.claim;
import static org.treecast.overlay.group.GroupSamples.host;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.RecordingMessenger;

class OwnershipTest {
    private static final GroupDescriptor BLOOM =
            new GroupDescriptor("news", List.of("b/2"), TreeKind.BLOOM, Delivery.LIVE, true, "");

    private final ElectionRig rig = new ElectionRig();

    @Test
    void aDaemonFoundsAGroupThatTheDirectoryDoesNotKnow() {
        rig.lookup.search();
        rig.runFor(ofSeconds(1));

        assertThat(rig.changes).containsExactly("owns epoch 1");
    }

    @Test
    void aDaemonFollowsTheOwnerThatTheDirectoryNames() {
        rig.publish(claim(3, 2));
        rig.lookup.search();
        rig.runFor(ofSeconds(1));

        assertThat(rig.changes).containsExactly("follows h2");
    }

    @Test
    void ofTwoFoundersTheOneWhoseClaimIsWrittenFirstOwnsTheGroup() {
        rig.lookup.search();
        rig.runFor(ofMillis(5));
        rig.publish(claim(1, 2));
        rig.runFor(ofSeconds(1));

        assertThat(rig.changes).containsExactly("follows h2");
    }

    @Test
    void theHighestTermWinsInWhateverOrderTheClaimsCome() {
        List.of(claim(1, 9), claim(2, 3), claim(2, 2), claim(1, 8), claim(2, 4)).forEach(rig.ownership::onClaim);

        assertThat(rig.changes).containsExactly("follows h9", "follows h3", "follows h4");
        assertThat(rig.world.events)
                .containsExactly(
                        new GroupEvent.OwnerChanged("news", "h3", "h9"),
                        new GroupEvent.OwnerChanged("news", "h4", "h3"));
    }

    @Test
    void anOwnerStepsDownForAHigherClaimAndTheGroupKeepsBothIds() {
        rig.lookup.search();
        rig.runFor(ofSeconds(1));

        var other = new GroupDescriptor("news", List.of("b/2"), TreeKind.MST, Delivery.LIVE, true, "");
        rig.ownership.onClaim(new Claim(other, 2, host(2), List.of()));

        assertThat(rig.changes).containsExactly("owns epoch 1", "deposed", "follows h2");
        assertThat(rig.ownership.descriptor().ids()).containsExactly("b/2", "a/1");
        assertThat(rig.ownership.descriptor().tree()).isEqualTo(TreeKind.MST);
    }

    @Test
    void anOwnerWithABeatenClaimIsToldOfTheHigherOne() {
        rig.ownership.onClaim(claim(2, 3));

        assertThat(rig.ownership.onOwnersClaim(claim(1, 2))).isFalse();
        assertThat(rig.messenger.posted)
                .containsExactly(new RecordingMessenger.Posted(id(2), new Announce(claim(2, 3))));
    }

    @Test
    void aDaemonThatFindsItsOwnEarlierClaimBeginsANewTerm() {
        rig.ownership.onClaim(claim(4, 1));

        assertThat(rig.changes).containsExactly("owns epoch 5");
    }

    @Test
    void aFixedOwnerIsNeverReplacedByAnElectedOne() {
        rig.ownership.onClaim(claim(1, 3));
        rig.ownership.onClaim(new Claim(BLOOM, 1L << 40, host(2), List.of()));
        rig.ownership.onClaim(claim(Long.MAX_VALUE, 3));

        assertThat(rig.changes).containsExactly("follows h3", "fixed to h2, CONVERTED");
        assertThat(rig.ownership.sendDenial().orElseThrow().text()).startsWith("only h2 sends to the bloom group news");
    }

    @Test
    void onlyItsCreatorFoundsAGroupWithAFixedOwner() {
        var bloom = new ElectionRig(BLOOM);
        bloom.lookup.search();
        bloom.runFor(ofSeconds(10));
        assertThat(bloom.changes).isEmpty();

        bloom.ownership.markCreator();
        bloom.runFor(ofSeconds(4));
        assertThat(bloom.changes).containsExactly("fixed to h1, NEW");
    }

    /** A daemon once threw on this, since the claim is ignored and there is no other. */
    @Test
    void aReplicaOfAnElectedOwnerIsIgnoredByADaemonThatRemembersAFixedOne() {
        rig.ownership.merge(BLOOM);
        rig.election.onReplica(new Replica(claim(1, 2, 1), 1, true, true, List.of()));

        assertThat(rig.changes).isEmpty();
    }
}
