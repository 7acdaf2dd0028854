package org.treecast.mst;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.treecast.mst.Networks.chain;
import static org.treecast.mst.Networks.randomTree;
import static org.treecast.mst.Networks.star;
import static org.treecast.mst.Parents.degrees;
import static org.treecast.mst.UplinkCase.GREEDY;
import static org.treecast.mst.UplinkCase.MBIT;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class UplinkPlannerTest {
    private final Random random = new Random(1);

    @Test
    void equalUplinksCarryAStreamInABinaryTree() {
        UplinkPlan plan = UplinkCase.equal(8, 25).sending(0, 10.8).plan(star(8));

        assertThat(degrees(plan.parents())[0]).isEqualTo(2);
        assertThat(Arrays.stream(degrees(plan.parents())).max()).hasValue(3);
        assertThat(plan.bytesPerSecond()).isEqualTo(10.8 * MBIT);
        assertThat(plan.starved().isEmpty()).isTrue();
        assertThat(plan.bottleneck()).isEqualTo(-1);
    }

    @Test
    void aLargeTreeThatHasNotRestedIsRelievedWhereAFewMovesDoItButNotForNoise() {
        UplinkCase group = new UplinkCase(IntStream.range(0, 200)
                        .mapToDouble(i -> i % 4 == 0 ? 50 : 2)
                        .toArray())
                .sending(0, GREEDY)
                .elastic();
        int[] fitted = group.plan(randomTree(200, random)).parents();
        double rate = group.rate(fitted);
        int relay = IntStream.range(1, 200)
                .filter(i -> degrees(fitted)[i] == 5)
                .findFirst()
                .orElseThrow();
        group.uplinks[1] = 50 * MBIT;
        group.uplinks[relay] = 0.92 * 50 * MBIT;
        assertThat(UplinkPlanner.relieve(group.problem(), fitted, 1.3).parents())
                .isEqualTo(fitted);
        group.uplinks[relay] = 0.82 * 50 * MBIT;
        assertThat(group.rate(fitted)).isLessThan(0.85 * rate);

        int[] next = UplinkPlanner.relieve(group.problem(), fitted, 1.3).parents();

        assertThat(group.rate(next)).isEqualTo(rate);
        assertThat(IntStream.range(0, 200).filter(i -> next[i] != fitted[i])).hasSizeBetween(1, 5);
    }

    @Test
    void aLargeLiveTreeIsRelievedButNotReplacedHoweverPoorItsDelay() {
        UplinkCase group = UplinkCase.equal(200, 25).sending(0, 10);
        assertThat(group.plan(chain(200)).parents()).isEqualTo(chain(200));
        group.uplinks[190] = 2 * MBIT;

        int[] next = group.plan(chain(200)).parents();

        assertThat(group.served(next)).isEqualTo(200);
        assertThat(IntStream.range(1, 200).filter(i -> next[i] != i - 1)).hasSizeBetween(1, 25);
    }

    @Test
    void weakMembersAreLeaves() {
        UplinkPlan plan =
                new UplinkCase(25, 50, 50, 5, 5, 5, 5, 5).sending(0, 10.8).plan(chain(8));

        assertThat(degrees(plan.parents())).startsWith(2).endsWith(1, 1, 1, 1, 1);
        assertThat(plan.starved().isEmpty()).isTrue();
    }

    @Test
    void aWeakRootIsALeafOfAnotherMembersStream() {
        UplinkPlan plan = new UplinkCase(1, 5, 50, 25, 50, 5, 5).sending(3, 10).plan(star(7));

        assertThat(plan.parents()[0]).isEqualTo(-1);
        assertThat(degrees(plan.parents())[0]).isEqualTo(1);
        assertThat(plan.starved().isEmpty()).isTrue();
    }

    @Test
    void aFileGoesDownAChainOfEqualMembers() {
        UplinkPlan plan = UplinkCase.equal(8, 50).sending(0, GREEDY).elastic().plan(star(8));

        assertThat(degrees(plan.parents())).startsWith(1).containsOnly(1, 2);
        assertThat(plan.bytesPerSecond()).isCloseTo(50 * MBIT, withinPercentage(0.01));
    }

    @Test
    void aFileGoesAsFastAsTheStrongMembersCanCopyIt() {
        var group = new UplinkCase(100, 100, 100, 100, 10, 10, 10, 10);

        UplinkPlan plan = group.sending(0, GREEDY).elastic().plan(star(8));

        assertThat(plan.bytesPerSecond()).isCloseTo(50 * MBIT, withinPercentage(0.01));
        assertThat(plan.bottleneck()).isBetween(0, 3);
    }

    @Test
    void theWindowKeepsALargeGroupOutOfAChain() {
        UplinkPlan plan = UplinkCase.equal(100, 50).sending(0, GREEDY).elastic().plan(chain(100));

        assertThat(plan.bytesPerSecond()).isCloseTo(25 * MBIT, withinPercentage(0.01));
    }

    @Test
    void aMuchShallowerTreeIsWorthALittleRate() {
        var group = new UplinkCase(50, 98, 98, 98, 98, 98, 98, 98);

        UplinkPlan plan = group.sending(0, GREEDY).elastic().plan(star(8));

        assertThat(plan.bytesPerSecond()).isCloseTo(49 * MBIT, withinPercentage(0.01));
    }

    @Test
    void aTightTreeIsRelievedOnlyIfARoomyOneExists() {
        int[] tight = {-1, 0, 0, 1};

        assertThat(new UplinkCase(22, 12, 12, 12).sending(0, 10).plan(tight).parents())
                .isEqualTo(tight);
        assertThat(new UplinkCase(21, 12, 5, 5).sending(0, 10).plan(tight).parents())
                .isEqualTo(tight);
        assertThat(new UplinkCase(21, 12, 12, 12).sending(0, 10).plan(tight).parents())
                .isNotEqualTo(tight);
    }

    @Test
    void aShrunkenUplinkMovesOnlyItsExcess() {
        var group = UplinkCase.equal(30, 40).sending(0, 10);
        int[] before = group.plan(star(30)).parents();
        int relay = IntStream.range(1, 30)
                .filter(i -> degrees(before)[i] == 4)
                .findFirst()
                .orElseThrow();

        group.uplinks[relay] = 25 * MBIT;

        assertThat(newEdges(before, group.plan(before).parents())).isEqualTo(1);
    }

    @Test
    void aTreeThatFitsIsLeftForOneWithMuchLessDelay() {
        int[] next = UplinkCase.equal(12, 60).sending(0, 10).plan(chain(12)).parents();

        assertThat(degrees(next)[0]).isEqualTo(4);
    }

    @Test
    void theStarvedHangBehindTheStrongestLeaves() {
        UplinkPlan plan = new UplinkCase(25, 2, 8, 2, 7, 2).sending(0, 10).plan(star(6));

        assertThat(plan.starved().stream()).containsExactly(1, 3, 5);
        assertThat(plan.starved().stream().map(member -> plan.parents()[member]))
                .containsOnly(2, 4);
        assertThat(plan.bytesPerSecond()).isEqualTo(10 * MBIT);
    }

    @Test
    void aSenderThatCannotSendOneCopyStarvesEveryone() {
        UplinkPlan plan = new UplinkCase(8, 50, 50, 50).sending(0, 10).plan(star(4));

        assertThat(plan.starved().cardinality()).isEqualTo(4);
        assertThat(plan.bytesPerSecond()).isCloseTo(8 * MBIT, withinPercentage(0.01));
        assertThat(plan.bottleneck()).isZero();
    }

    @Test
    void aForbiddenEdgeStaysOnlyIfNothingCanReplaceIt() {
        var group = UplinkCase.equal(6, 25).sending(0, 10);
        group.forbidden = (a, b) -> b == 5 || (a == 0 && b == 1);

        int[] next = group.plan(star(6)).parents();

        assertThat(next[5]).isZero();
        assertThat(next[1]).isNotZero();
        assertThat(degrees(next)[0]).isEqualTo(2);
        assertThat(group.plan(next).parents()).isEqualTo(next);
    }

    @Test
    void uplinksAreAmpleIfTheyCarryWhatTheFanoutsAllow() {
        assertThat(UplinkCase.equal(4, 35).sending(0, 10).problem().isAmple()).isTrue();
        assertThat(UplinkCase.equal(5, 35).sending(0, 10).problem().isAmple()).isFalse();
        assertThat(UplinkCase.equal(50, 100).sending(0, 10).problem().isAmple()).isTrue();
        assertThat(UplinkCase.equal(2, 5).sending(0, 10).problem().isAmple()).isFalse();
        assertThat(UplinkPlanner.maxDegree(25, 10.8, 10.8)).isEqualTo(2);
        assertThat(UplinkPlanner.maxDegree(25, 0, 10.8)).isEqualTo(3);
        assertThat(UplinkPlanner.maxDegree(0, 10, 10)).isEqualTo(1);
        assertThat(UplinkPlanner.maxDegree(POSITIVE_INFINITY, 0, 10)).isEqualTo(Integer.MAX_VALUE);
    }

    @Test
    void idleGroupsLoneMembersAndEmptyUplinksHavePlans() {
        assertThat(UplinkCase.equal(1, 5).sending(0, 10).plan(star(1)).starved().isEmpty())
                .isTrue();
        assertThat(UplinkCase.equal(3, 0).elastic().plan(star(3)).parents()).isEqualTo(star(3));
        assertThat(UplinkCase.equal(3, 0)
                        .sending(0, GREEDY)
                        .elastic()
                        .plan(star(3))
                        .bottleneck())
                .isZero();
        assertThatIllegalArgumentException()
                .isThrownBy(() -> UplinkCase.equal(3, 5).plan(new int[] {-1, 2, 1}));
    }

    @Test
    void smallGroupsGetWhatTheBestOfAllTreesWouldGive() {
        for (int round = 0; round < 300; round++) {
            UplinkCase group = UplinkCase.random(random.nextInt(2, 7), random);
            int size = group.uplinks.length;
            List<int[]> legal = allTrees(size).stream().filter(group::isLegal).toList();
            if (legal.isEmpty()) {
                continue;
            }
            int[] start = randomTree(size, random);

            UplinkPlan live = group.plan(start);
            UplinkPlan file = group.elastic().plan(start);

            assertThat(group.isLegal(live.parents()) && group.isLegal(file.parents()))
                    .isTrue();
            assertThat(size - live.starved().cardinality())
                    .isEqualTo(group.served(live.parents()))
                    .isEqualTo(legal.stream().mapToInt(group::served).max().orElseThrow());
            assertThat(file.bytesPerSecond())
                    .isCloseTo(group.rate(file.parents()), withinPercentage(0.01))
                    .isGreaterThan(legal.stream().mapToDouble(group::rate).max().orElseThrow() / 1.101);
        }
    }

    @Test
    void aPlannedTreeRestsEvenUnderNoise() {
        int moved = 0;
        for (int round = 0; round < 200; round++) {
            UplinkCase group = UplinkCase.random(random.nextInt(4, 16), random);
            group.elastic = round % 2 == 0;
            int[] planned = group.plan(randomTree(group.uplinks.length, random)).parents();

            assertThat(group.plan(planned).parents()).isEqualTo(planned);
            moved += Arrays.equals(group.jitter(random).plan(planned).parents(), planned) ? 0 : 1;
        }
        assertThat(moved).isLessThanOrEqualTo(10);
    }

    @Test
    void aThousandSparselyMeasuredMembersFillEveryPlace() {
        var group = UplinkCase.equal(1000, 5).sending(0, 10);
        // The sender's 3 copies and 332 relays' 3 each are exactly the 999 that are needed.
        IntStream.rangeClosed(0, 332).forEach(relay -> group.uplinks[3 * relay] = 35 * MBIT);

        UplinkPlan plan = group.plan(randomTree(1000, random));

        assertThat(group.served(plan.parents())).isEqualTo(1000);
        assertThat(group.plan(plan.parents()).parents()).isEqualTo(plan.parents());
    }

    private static long newEdges(int[] before, int[] after) {
        return IntStream.range(1, after.length)
                .filter(i -> before[i] != after[i] && before[after[i]] != i)
                .count();
    }

    private static List<int[]> allTrees(int size) {
        List<int[]> trees = new ArrayList<>();
        for (int code = 0; code < Math.pow(size, size - 1); code++) {
            int[] parents = Parents.none(size);
            for (int member = 1, rest = code; member < size; member++, rest /= size) {
                parents[member] = rest % size;
            }
            if (Parents.topDown(parents, 0).length == size) {
                trees.add(parents);
            }
        }
        return trees;
    }
}
