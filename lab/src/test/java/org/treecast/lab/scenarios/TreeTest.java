package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeMetrics;

class TreeTest {
    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void theMstStrategyFindsTheMinimumSpanningTree(long seed) {
        SimulatedNetwork network = Scenes.scattered(seed, 12).start();
        network.await(network.host("h0").create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");

        network.runFor(ofSeconds(20));

        Delays delays = new Delays(12);
        network.hosts()
                .forEach(one -> network.hosts()
                        .subList(0, one.index())
                        .forEach(other -> delays.set(
                                one.index(), other.index(), network.fabric().rttMs(one, other))));
        double cost = network.parents("g").entrySet().stream()
                .mapToDouble(edge -> network.fabric().rttMs(network.host(edge.getKey()), network.host(edge.getValue())))
                .sum();
        assertThat(TreeCheck.faults(network, "g")).isEmpty();
        assertThat(cost).isLessThan(1.05 * TreeMetrics.minimumCost(delays));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void nobodyHasMoreChildrenThanItsFanout(int fanout) {
        SimulatedNetwork network = Scenes.scattered(4, 14);
        network.hosts().forEach(host -> host.tuning().fanout(fanout));
        network.start().allJoin("g");

        network.runFor(ofSeconds(30));

        assertThat(TreeCheck.faults(network, "g")).isEmpty();
        assertThat(network.hosts())
                .allSatisfy(host ->
                        assertThat(host.group("g").orElseThrow().children()).hasSizeLessThanOrEqualTo(fanout));
    }

    @Test
    void aRebuildLosesNothingAndMakesNoPause() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d", "e");
        Talker talker = chain.host("c").talker("g").perSecond(200);
        int[] places = {0, 4, 3, 2, 1};

        chain.network()
                .fabric()
                .setRtts((from, to) -> Math.pow(3.0 * Math.abs(places[from.index()] - places[to.index()]), 1.05));
        chain.network()
                .await(
                        "the chain turns round",
                        () -> chain.network().parents("g").equals(Map.of("e", "a", "d", "e", "c", "d", "b", "c")));

        chain.assertNothingLost(talker);
        assertThat(chain.longestPause("a", "b", "c", "d", "e")).isLessThan(ofMillis(100));
    }

    @Test
    void aRelayThatLeavesForwardsUntilItsChildrenHaveOtherParents() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d");
        Talker talker = chain.host("a").talker("g").perSecond(200);

        chain.hearer("b").leave();
        chain.network().await("b is gone", () -> chain.host("b").group("g").isEmpty());

        chain.assertNothingLost(talker);
        assertThat(talker.outcome().isOk()).isTrue();
        assertThat(chain.longestPause("c", "d")).isLessThan(ofMillis(50));
    }

    @Test
    void aSteadyNetworkKeepsASteadyTreeThroughJitter() {
        SimulatedNetwork network = Scenes.scattered(5, 12).start();
        network.fabric().setJitter(0.2);
        network.allJoin("g");
        network.runFor(ofSeconds(60));
        Map<String, String> settled = network.parents("g");

        network.runFor(ofMinutes(5));

        assertThat(network.parents("g")).isEqualTo(settled);
    }

    @Test
    void eachMemberSendsOneCopyForEachChild() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        chain.network().hosts().forEach(host -> host.nic().traffic().reset());

        chain.assertNothingLost(chain.host("a").talker("g").size(1000).send(1000));

        assertThat(chain.network().hosts().stream()
                        .map(host -> Math.round(host.nic().traffic().dataBytes() / 1e6)))
                .containsExactly(1L, 1L, 0L);
    }
}
