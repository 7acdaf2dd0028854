package org.treecast.mst;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.mst.Networks.chain;
import static org.treecast.mst.Networks.internet;
import static org.treecast.mst.Networks.lan;
import static org.treecast.mst.Networks.line;
import static org.treecast.mst.Networks.probed;
import static org.treecast.mst.Networks.problem;
import static org.treecast.mst.Networks.star;
import static org.treecast.mst.TreeBuilder.BALANCED;
import static org.treecast.mst.TreeBuilder.MST;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class BuildTest {
    private final Random random = new Random(1);

    @Test
    void mstIsTheMinimumSpanningTreeWhenFanOutsAllow() {
        for (int size = 2; size < 100; size += 7) {
            Delays delays = internet(size, random);

            int[] parents = MST.build(problem(delays, 8));

            assertThat(TreeMetrics.cost(delays, parents) / TreeMetrics.minimumCost(delays))
                    .isBetween(0.9999, 1.001);
        }
    }

    @ParameterizedTest
    @CsvSource({"12, 1.2, 1.08", "100, 1.25, 1.08", "400, 1.25, 1.08"})
    void balancedIsCheapAndFastOnProbedPairs(int size, double mostCost, double mostStretch) {
        double cost = 0;
        double stretch = 0;
        for (int draw = 0; draw < 4; draw++) {
            Delays all = internet(size, random);
            int[] parents = BALANCED.build(problem(probed(all, random), 8));
            cost += TreeMetrics.cost(all, parents) / TreeMetrics.minimumCost(all);
            stretch += TreeMetrics.stretch(0, all, parents);
        }

        assertThat(cost / 4).isLessThan(mostCost);
        assertThat(stretch / 4).isLessThan(mostStretch);
    }

    @ParameterizedTest
    @EnumSource
    void aLanGetsAShallowTree(TreeBuilder builder) {
        assertThat(builder.build(problem(lan(5, random), 8))).isEqualTo(star(5));

        int[] parents = builder.build(problem(lan(73, random), 8));
        double[] hops = TreeMetrics.delaysFrom(0, Networks.of(73, (a, b) -> 1), parents);
        assertThat(Arrays.stream(hops).max()).hasValue(2);
    }

    @Test
    void delaysCountFromTheSourceWhileTheTreeHangsFromTheRoot() {
        var problem = new TreeProblem(lan(5, random), 0, 3, new int[] {8, 8, 8, 8, 8});

        assertThat(BALANCED.build(problem)).containsExactly(-1, 3, 3, 0, 3);
    }

    @ParameterizedTest
    @CsvSource({"MST, 1", "MST, 2", "BALANCED, 1", "BALANCED, 2"})
    void everyoneIsPlacedUnderTightFanOuts(TreeBuilder builder, int fanout) {
        TreeProblem problem = problem(probed(internet(500, random), random), fanout);

        int[] parents = builder.build(problem);

        assertThat(Arrays.copyOfRange(parents, 1, 500)).doesNotContain(-1);
        assertThat(builder.score(problem, parents)).isFinite();
        assertThat(builder.build(problem)).as("a second run").isEqualTo(parents);
    }

    @ParameterizedTest
    @EnumSource
    void aNearbyLeafDoesNotTakeTheOnlyPlace(TreeBuilder builder) {
        var problem = new TreeProblem(line(4), 0, 0, new int[] {1, 0, 0, 2});

        assertThat(builder.build(problem)).containsExactly(-1, 3, 3, 0);
    }

    @ParameterizedTest
    @EnumSource
    void anUnmeasuredMemberIsLeftOutEvenIfItIsTheSource(TreeBuilder builder) {
        var delays = new Delays(3);
        delays.set(0, 1, 10);

        assertThat(builder.build(new TreeProblem(delays, 0, 2, new int[] {8, 8, 8})))
                .containsExactly(-1, 0, -1);
    }

    @ParameterizedTest
    @EnumSource
    void aRootWithNoFanOutStaysAlone(TreeBuilder builder) {
        assertThat(builder.build(new TreeProblem(line(3), 0, 1, new int[] {0, 8, 8})))
                .containsOnly(-1);
        assertThat(builder.build(problem(line(1), 8))).containsExactly(-1);
    }

    @ParameterizedTest
    @EnumSource
    void theScoreRanksValidTreesAndRulesOutTheRest(TreeBuilder builder) {
        assertThat(builder.score(problem(line(4), 3), chain(4)))
                .isLessThan(builder.score(problem(line(4), 3), star(4)));
        assertThat(builder.score(problem(line(4), 2), star(4))).isInfinite();
        assertThat(builder.score(problem(new Delays(4), 3), star(4))).isInfinite();
    }
}
