package org.treecast.lab.evaluate;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.evaluate.network.Topology.TopologyLink;

class BaselinesTest {
    /** 0 - 1, and from 1 to each of 2, 3 and 4. */
    private static final Topology FORK = Topology.of(
            "fork",
            5,
            List.of(
                    new TopologyLink(0, 1, 10),
                    new TopologyLink(1, 2, 1),
                    new TopologyLink(1, 3, 2),
                    new TopologyLink(1, 4, 3)));

    private static final List<Integer> TINES = List.of(2, 3, 4);

    @Test
    void unicastSendsACopyForEachMember() {
        Spread spread = Baselines.unicast(FORK, 0, TINES);

        assertThat(spread.costMs(FORK)).isEqualTo(36);
        assertThat(spread.stress()).isEqualTo(1.5);
        assertThat(spread.delayMs()).isEqualTo(12);
    }

    @Test
    void aSourceTreeCrossesEachLinkOnce() {
        Spread spread = Baselines.sourceTree(FORK, 0, TINES);

        assertThat(spread.costMs(FORK)).isEqualTo(16);
        assertThat(spread.stress()).isEqualTo(1);
        assertThat(spread.sitesTouched()).isEqualTo(5);
    }

    @Test
    void aSourceTreeFollowsTheJoinsEvenWhereDataHasABetterWay() {
        var lopsided = Topology.of(
                "", 3, List.of(new TopologyLink(0, 2, 9, 1), new TopologyLink(0, 1, 2), new TopologyLink(1, 2, 2)));

        assertThat(Baselines.sourceTree(lopsided, 0, List.of(2)).delayMs()).isEqualTo(9);
        assertThat(Baselines.unicast(lopsided, 0, List.of(2)).delayMs()).isEqualTo(4);
    }

    @Test
    void aSharedTreeGoesByTheRendezvousPoint() {
        Spread spread = Baselines.sharedTree(FORK, 0, 4, List.of(2, 3));

        assertThat(spread.delayMs()).isEqualTo(13 + 4.5);
        assertThat(spread.packetHops()).isEqualTo(5);
    }

    @Test
    void tagHangsAMemberFromOneWithRoomThatSharesItsPath() {
        assertThat(Baselines.tag(FORK, 0, TINES, 6).costMs(FORK)).isEqualTo(11 + 3 + 4);
        assertThat(Baselines.tag(FORK, 0, TINES, 1).costMs(FORK)).isEqualTo(11 + 3 + 5);
    }

    @Test
    void aSteinerTreeGivesUpShortestPathsToSaveCost() {
        var kite = Topology.of(
                "",
                4,
                List.of(
                        new TopologyLink(0, 1, 10),
                        new TopologyLink(0, 2, 11),
                        new TopologyLink(1, 3, 1),
                        new TopologyLink(3, 2, 1)));

        assertThat(Baselines.sourceTree(kite, 0, List.of(1, 2)).costMs(kite)).isEqualTo(21);
        assertThat(Baselines.steiner(kite, 0, List.of(1, 2)).costMs(kite)).isEqualTo(12);
    }

    @Test
    void aSpanningTreeBranchesOnlyAtItsMembers() {
        assertThat(Baselines.spanningCostMs(FORK, List.of(0, 2, 3, 4))).isEqualTo(11 + 3 + 4);
    }

    @Test
    void msdpFloodsEveryLinkAndJoinsAlongTheTree() {
        // A ring of four: the source tells two peers, and each of the others one.
        assertThat(Baselines.msdpMessages(Topologies.grid(2), 0, List.of(3))).isEqualTo(5 + 2);
    }
}
