package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.TreeView;

class PingTest {
    @Test
    void theTreesDelayIsThatOfItsEdgesAndTheDirectOneThatOfThePath() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d");
        Fabric fabric = chain.network().fabric();
        double hop = fabric.rttMs(chain.host("a"), chain.host("b"));

        Delay toA = ping(chain.network(), "d").value().get(0);

        assertThat(toA.hops()).isEqualTo(3);
        assertThat(toA.treeMs()).isCloseTo(3 * hop, within(0.1));
        assertThat(toA.directMs()).isCloseTo(fabric.rttMs(chain.host("a"), chain.host("d")), within(0.1));
    }

    @ParameterizedTest
    @EnumSource
    void aDaemonThatIsNoMemberPingsEveryKindOfTreeAndLeavesAgain(TreeKind tree) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d").start();
        network.await(network.host("a").create("g", tree, Delivery.LIVE));
        network.hosts("b", "c").forEach(host -> host.join("g"));
        network.runFor(ofSeconds(10));

        List<Delay> delays = ping(network, "d").value();

        assertThat(delays).extracting(Delay::name).containsExactlyInAnyOrder("a", "b", "c");
        assertThat(delays).allMatch(delay -> delay.treeMs() != null && delay.directMs() != null);
        network.await("it leaves", () -> network.host("d").group("g").isEmpty());
    }

    @Test
    void twoHiddenMembersHaveNoDirectDelayAndAnUnknownGroupIsNotCreated() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts("b", "c").forEach(Host::behindNat);
        assertThat(ping(network.start(), "b").refusal().code()).isEqualTo(Refusal.Code.NO_GROUP);
        network.allJoin("g");
        network.runFor(ofSeconds(5));

        assertThat(ping(network, "b").value())
                .filteredOn(delay -> delay.name().equals("c"))
                .singleElement()
                .matches(delay -> delay.treeMs() != null && delay.directMs() == null);
    }

    @Test
    void aWatchedTreeShowsTheRateOnEachEdge() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        chain.network().runFor(ofSeconds(60));
        chain.host("b").talker("g").size(1000).perSecond(100);
        Result<TreeView> view = null;

        for (int second = 0; second < 6; second++) {
            view = new Result<>();
            chain.host("c").node().watch(GroupRef.parse("g"), view);
            chain.network().runFor(ofSeconds(1));
        }

        assertThat(view.value().members().subList(1, 3))
                .allSatisfy(member -> assertThat(member.bytesPerSecond()).isBetween(98_000L, 102_000L));
    }

    private static Result<List<Delay>> ping(SimulatedNetwork network, String from) {
        Result<List<Delay>> result = new Result<>();
        network.host(from).node().ping(GroupRef.parse("g"), result);
        return network.await(result);
    }
}
