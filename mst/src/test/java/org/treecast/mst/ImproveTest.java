package org.treecast.mst;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.mst.Networks.chain;
import static org.treecast.mst.Networks.internet;
import static org.treecast.mst.Networks.jittered;
import static org.treecast.mst.Networks.lan;
import static org.treecast.mst.Networks.line;
import static org.treecast.mst.Networks.probed;
import static org.treecast.mst.Networks.problem;
import static org.treecast.mst.Networks.randomTree;
import static org.treecast.mst.Networks.star;
import static org.treecast.mst.TreeBuilder.BALANCED;
import static org.treecast.mst.TreeBuilder.MST;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ImproveTest {
    private final Random random = new Random(1);

    @Test
    void membersOnALineBecomeAChain() {
        for (int size = 3; size < 60; size++) {
            assertThat(MST.improve(problem(jittered(line(size), random), 8), star(size)))
                    .contains(chain(size));
        }
    }

    @Test
    void mstSettlesWithinThreePercentFromAnyStart() {
        for (int size = 5; size < 120; size++) {
            Delays delays = internet(size, random);
            TreeProblem problem = problem(delays, 8);

            int[] settled = improved(MST, problem, randomTree(size, random));

            assertThat(TreeMetrics.cost(delays, settled)).isLessThan(1.03 * TreeMetrics.minimumCost(delays));
            assertThat(MST.improve(problem, settled)).isEmpty();
        }
    }

    @Test
    void aChainOnALanBecomesAStar() {
        assertThat(BALANCED.improve(problem(lan(5, random), 8), chain(5))).contains(star(5));
    }

    @ParameterizedTest
    @EnumSource
    void noiseOnALanMovesNobody(TreeBuilder builder) {
        int[] parents = improved(builder, problem(lan(30, random), 8), randomTree(30, random));

        for (int round = 0; round < 50; round++) {
            assertThat(builder.improve(problem(lan(30, random), 8), parents)).isEmpty();
        }
    }

    @ParameterizedTest
    @EnumSource
    void jitterSeldomChangesATree(TreeBuilder builder) {
        int changes = 0;
        for (int size = 5; size <= 100; size += 5) {
            Delays delays = probed(internet(size, random), random);
            int[] parents = builder.build(problem(delays, 8));
            for (int round = 0; round < 20; round++) {
                int[] next = improved(builder, problem(jittered(delays, random), 8), parents);
                changes += Arrays.equals(next, parents) ? 0 : 1;
                parents = next;
            }
        }

        assertThat(changes).as("changes in 400 rounds").isLessThan(5);
    }

    @ParameterizedTest
    @EnumSource
    void aLongChainIsNotRebuiltForALuckySearch(TreeBuilder builder) {
        Delays delays = probed(internet(200, random), random);
        int[] parents = builder.build(problem(delays, 1));

        for (int round = 0; round < 10; round++) {
            int[] next = improved(builder, problem(jittered(delays, random), 1), parents);
            assertThat(IntStream.range(1, 200)
                            .filter(member -> next[member] != parents[member] && parents[next[member]] != member))
                    .as("new edges")
                    .hasSizeLessThan(20);
        }
    }

    @ParameterizedTest
    @EnumSource
    void oneBadlyPlacedMemberOfALargeGroupMovesAlone(TreeBuilder builder) {
        Delays delays = probed(internet(400, random), random);
        TreeProblem problem = problem(delays, 8);
        int[] parents = builder.build(problem);
        int leaf = IntStream.range(1, 400)
                .filter(member -> Arrays.stream(parents).noneMatch(parent -> parent == member))
                .findFirst()
                .orElseThrow();
        delays.set(leaf, parents[leaf], 60);

        int[] next = builder.improve(problem, parents).orElseThrow();

        assertThat(IntStream.range(0, 400).filter(member -> next[member] != parents[member]))
                .containsExactly(leaf);
    }

    @ParameterizedTest
    @EnumSource
    void aLaggingRelayLosesItsChildren(TreeBuilder builder) {
        var problem = new TreeProblem(line(5), 0, 0, new int[] {1, 1, 0, 1, 1});

        int[] next = builder.improve(problem, chain(5)).orElseThrow();

        assertThat(next).doesNotContain(2).containsOnlyOnce(-1);
        assertThat(builder.score(problem, next)).isFinite();
    }

    @ParameterizedTest
    @EnumSource
    void anUnmeasuredEdgeStaysOnlyUntilThereIsAnAlternative(TreeBuilder builder) {
        Delays delays = Networks.of(5, (a, b) -> a == 4 ? POSITIVE_INFINITY : 15.0 * (a - b));

        int[] kept = builder.improve(problem(delays, 8), star(5)).orElseThrow();
        assertThat(kept).containsExactly(-1, 0, 1, 2, 0);
        assertThat(builder.improve(problem(delays, 8), kept)).isEmpty();

        delays.set(4, 3, 900);
        assertThat(builder.improve(problem(delays, 8), kept)).contains(chain(5));
    }

    @ParameterizedTest
    @EnumSource
    void orphansAndLoopsAreBroughtIn(TreeBuilder builder) {
        assertThat(builder.improve(problem(line(5), 1), new int[] {-1, -1, 1, 4, 3}))
                .contains(chain(5));
    }

    @ParameterizedTest
    @EnumSource
    void nobodyIsLostAndNoFaultAddedHoweverHardTheProblem(TreeBuilder builder) {
        for (int round = 0; round < 2000; round++) {
            int size = random.nextInt(1, 16);
            double measured = random.nextDouble();
            Delays delays = Networks.of(
                    size, (a, b) -> random.nextDouble() < measured ? random.nextDouble(100) : POSITIVE_INFINITY);
            int[] fanout = random.ints(size, 0, 4).toArray();
            var problem = new TreeProblem(delays, 0, random.nextInt(size), fanout);
            int[] current = randomTree(size, random);

            int[] next = improved(builder, problem, current);

            assertThat(Parents.topDown(next, 0)).hasSize(size);
            assertThat(faults(problem, next)).isLessThanOrEqualTo(faults(problem, current));
            int[] fresh = builder.build(problem);
            assertThat(faults(problem, fresh)).isZero();
            if (Parents.topDown(fresh, 0).length == size) {
                assertThat(faults(problem, next)).isZero();
            }
        }
    }

    private static int[] improved(TreeBuilder builder, TreeProblem problem, int[] current) {
        return builder.improve(problem, current).orElse(current);
    }

    private static int faults(TreeProblem problem, int[] parents) {
        int[] room = problem.fanout().clone();
        int faults = 0;
        for (int member = 0; member < parents.length; member++) {
            if (parents[member] != -1) {
                faults += --room[parents[member]] < 0 ? 1 : 0;
                faults += Double.isInfinite(problem.delays().get(member, parents[member])) ? 1 : 0;
            }
        }
        return faults;
    }
}
