package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;
import static org.treecast.overlay.env.TestEnvironment.id;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Presence;

class PlacementTest {
    private final TableRig rig = new TableRig();
    private final Placement placement = new Placement(rig.world.env, rig.table, rig, false);

    @Test
    void aNewcomerGetsTheNearestParentThatHasRoom() {
        rig.children(1, 2, 3);
        rig.newcomer(4);
        rig.distance(4, 1, 1);
        rig.distance(4, 2, 30);
        rig.distance(4, 3, 10);

        assertThat(placement.placeAll()).isFalse();
        assertThat(rig.parentOf(4)).isEqualTo(3);
    }

    @Test
    void halfOfAParentsOwnDelayCountsAgainstIt() {
        rig.children(1, 2, 3);
        rig.distance(1, 3, 100);
        rig.newcomer(4);
        rig.distance(4, 2, 30);
        rig.distance(4, 3, 10);

        placement.placeAll();
        assertThat(rig.parentOf(4)).isEqualTo(2);
    }

    @Test
    void aMemberFromAnotherOwnerKeepsTheParentThatItHas() {
        rig.children(1, 2, 3);
        rig.newcomer(4).reportedParent = id(2);
        rig.distance(4, 3, 1);

        placement.placeAll();
        assertThat(rig.parentOf(4)).isEqualTo(2);
    }

    @Test
    void anOrphanTakesItsBranchAlongAndIsNeverPlacedInsideIt() {
        rig.children(1, 2);
        rig.children(2, 3);
        rig.children(3, 4);
        rig.distance(3, 4, 1);
        rig.table.setPresence(rig.member(2), Presence.DEAD);

        placement.placeAll();
        assertThat(rig.parentOf(3)).isEqualTo(1);
        assertThat(rig.parentOf(4)).isEqualTo(3);
    }

    @Test
    void aFanOutIsExceededOnlyAfterThreeSecondsWithNoParent() {
        rig.children(1, 2, 3);
        rig.member(2).barred = true;
        rig.member(3).barred = true;
        rig.newcomer(4);
        assertThat(placement.placeAll()).isTrue();

        rig.world.advance(seconds(3));
        assertThat(placement.placeAll()).isFalse();
        assertThat(rig.parentOf(4)).isEqualTo(1);
    }

    @Test
    void aParentWithWhichAnEdgeHasFailedIsAvoided() {
        rig.children(1, 2, 3);
        rig.newcomer(4).shunned.put(id(2), seconds(30));
        rig.distance(4, 2, 1);

        placement.placeAll();
        assertThat(rig.parentOf(4)).isEqualTo(3);
    }

    @Test
    void childrenAreMovedOffARelayThatLags() {
        rig.children(1, 2);
        rig.children(2, 3);
        rig.member(2).laggingUntil = seconds(600);

        placement.placeAll();
        assertThat(rig.parentOf(3)).isEqualTo(1);
    }

    @Test
    void aRelayThatLeavesIsReleasedOnlyOnceItsChildHasConfirmedAnotherParent() {
        rig.children(1, 2);
        rig.children(2, 3);
        rig.member(2).interest = Interest.QUITS;

        placement.placeAll();
        placement.releaseLeavers();
        assertThat(rig.member(2).hasLeft()).isFalse();

        rig.confirm(3);
        placement.releaseLeavers();
        assertThat(rig.world.events).containsExactly(new GroupEvent.MemberLeft("news", "h2"));
    }

    @Test
    void membersThatCannotDialEachOtherNeedARelay() {
        rig.member(1).contact = new Contact(id(1), "h1", 1, 0, List.of());
        rig.newcomer(2).contact = new Contact(id(2), "h2", 1, 0, List.of());

        assertThat(placement.placeAll()).isTrue();
        assertThat(placement.needsRelay()).isTrue();
    }
}
