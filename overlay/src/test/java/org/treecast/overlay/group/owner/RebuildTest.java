package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.wire.Presence;

class RebuildTest {
    private final TableRig rig = new TableRig();
    private final Rebuild rebuild = new Rebuild(rig.world.env, rig.table, rig, false, () -> false, hasMoves -> {});

    private void plan(int... memberThenParent) {
        for (int i = 0; i < memberThenParent.length; i += 2) {
            rig.moves.put(rig.member(memberThenParent[i]), rig.member(memberThenParent[i + 1]));
        }
        rebuild.schedule("the test says so");
        rig.world.advance(0);
    }

    @Test
    void aParentMovesUnderItsChildOnlyOnceThatHasConfirmedItsOwnMove() {
        rig.children(1, 2);
        rig.children(2, 3);
        plan(2, 3, 3, 1);

        assertThat(rebuild.advance()).isTrue();
        assertThat(List.of(rig.parentOf(2), rig.parentOf(3))).containsExactly(1, 1);

        rig.confirm(3);
        assertThat(rebuild.advance()).isFalse();
        assertThat(rig.parentOf(2)).isEqualTo(3);
        assertThat(rig.world.events).containsExactly(new GroupEvent.TreeRebuilt("news", 2, "the test says so"));
    }

    @Test
    void twoFullParentsSwapChildrenWithOneBrieflyOverItsFanOut() {
        rig.children(1, 2, 3);
        rig.children(2, 4, 5);
        rig.children(3, 6, 7);
        plan(4, 3, 6, 2);

        rebuild.advance();
        assertThat(rig.member(3).children).hasSize(3);

        assertThat(rebuild.advance()).isFalse();
        assertThat(List.of(rig.parentOf(4), rig.parentOf(6))).containsExactly(3, 2);
    }

    @Test
    void aMoveToAParentThatHasGoneIsDropped() {
        rig.children(1, 2, 3);
        plan(3, 2);
        rig.table.setPresence(rig.member(2), Presence.DEAD);

        assertThat(rebuild.advance()).isFalse();
        assertThat(rig.parentOf(3)).isEqualTo(1);
    }
}
