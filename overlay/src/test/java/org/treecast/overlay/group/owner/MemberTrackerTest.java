package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;
import static org.treecast.overlay.group.GroupSamples.report;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;

/** The tree is a chain from the owner: 1, 2, 3. */
class MemberTrackerTest {
    private final TableRig rig = new TableRig();
    private final MemberTracker tracker =
            new MemberTracker(rig.world.env, new Links(new StubPlatform().env), rig.table, (member, newOrders) -> {});

    MemberTrackerTest() {
        rig.children(1, 2);
        rig.children(2, 3);
    }

    private void hear(Report report) {
        tracker.onReport(report, true, true);
    }

    private void runFor(long nanos) {
        rig.world.advance(nanos);
        tracker.review();
    }

    @Test
    void aMemberIsAttachedOnceItReportsTheParentThatItWasGiven() {
        hear(report(4, 1, 0));
        rig.table.assign(rig.member(4), rig.member(1));
        assertThat(rig.table.isRooted(rig.member(4))).isFalse();

        hear(report(4, 2, 1));
        assertThat(rig.table.isRooted(rig.member(4))).isTrue();
        assertThat(rig.world.events).containsExactly(new GroupEvent.MemberJoined("news", "h4"));
    }

    @Test
    void anEdgeThatIsMadeAgainIsNoMove() {
        hear(report(3, 1, 0));
        hear(report(3, 2, 2));

        assertThat(rig.world.events).isEmpty();
    }

    @Test
    void aReportThatWasOvertakenChangesNothing() {
        hear(report(3, 5, 2));
        hear(report(3, 4, 0, 2));

        assertThat(rig.parentOf(3)).isEqualTo(2);
    }

    @Test
    void aMemberThatANeighbourHasLostIsGivenTwoSecondsToAnswer() {
        hear(report(3, 1, 0, 2));
        runFor(millis(1999));
        assertThat(rig.parentOf(2)).isEqualTo(1);

        runFor(millis(1));
        assertThat(rig.parentOf(2)).isZero();
        assertThat(rig.world.events).containsExactly(new GroupEvent.MemberLost("news", "h2", "it does not answer"));

        hear(report(2, 1, 0));
        assertThat(rig.world.events).endsWith(new GroupEvent.MemberReturned("news", "h2"));
    }

    @Test
    void anAnswerEndsTheDoubt() {
        hear(report(3, 1, 0, 2));
        hear(report(2, 1, 1));
        runFor(seconds(10));

        assertThat(rig.table.isRooted(rig.member(2))).isTrue();
    }

    @Test
    void dataForALostRelayIsKeptUntilThoseBehindItAreBackInTheTree() {
        hear(report(1, 1, 0, 2));
        rig.table.setPresence(rig.member(2), Presence.DEAD);
        assertThat(tracker.cleared(rig.member(1))).isEmpty();

        rig.table.assign(rig.member(3), rig.member(1));
        hear(report(3, 1, 1));
        assertThat(tracker.cleared(rig.member(1))).containsExactly(new LossClearance(1, List.of("h2")));
        assertThat(rig.world.events).endsWith(new GroupEvent.MemberMoved("news", "h3", "h1"));
    }

    @Test
    void aMemberThatMissesThreeProbesIsDoubtedAndInTheEndForgotten() {
        runFor(seconds(49));
        assertThat(rig.member(3).presence).isEqualTo(Presence.DOUBTED);

        runFor(seconds(2));
        runFor(seconds(181));
        assertThat(rig.table.all()).containsExactly(rig.member(1));
    }
}
