package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

class StreamTest {
    @Test
    void everyMemberSendsAndAllHearEachInOrder() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d");
        List<Talker> talkers = chain.network().hosts().stream()
                .map(host -> host.talker("g").size(host.index() << 18).send(5))
                .toList();

        talkers.forEach(talker -> chain.network().await(talker.finish()));
        chain.network().runFor(ofSeconds(1));

        assertThat(DeliveryCheck.faults(chain.network(), DeliveryCheck.Excuses.NONE))
                .isEmpty();
        assertThat(chain.hearers().values())
                .allSatisfy(
                        hearer -> assertThat(hearer.events(Hearer.Kind.MESSAGE)).hasSize(20));
    }

    @Test
    void aJoinerStartsWhereTheStreamIsAndGetsNoGapForWhatCameBefore() {
        Scenes.Chain chain = Scenes.chain("a", "b");
        Talker early = chain.host("a").talker("g").send(5);
        chain.network().await(early.finish());
        Talker talker = chain.host("a").talker("g").size(20_000).perSecond(100);
        chain.network().runFor(ofSeconds(3));

        Hearer late = chain.network().add("c").start().join("g");
        chain.network().runFor(ofSeconds(3));

        chain.assertNothingLost(talker);
        assertThat(late.events()).hasSize(1);
        assertThat(late.events(Hearer.Kind.MESSAGE).get(0).first()).isGreaterThan(300);
    }

    @Test
    void aSenderThatGoesWithoutFinishingIsStillHeardAndEndsLost() {
        Scenes.Chain chain = Scenes.chain("a", "b");
        Talker talker = chain.network().add("c").start().talker("g").send(3);
        chain.network().runFor(ofMillis(1));

        talker.vanish();
        chain.network().runFor(ofSeconds(3));

        assertThat(chain.hearer("b").received(talker)).isEqualTo(3);
        assertThat(chain.hearer("b").events(Hearer.Kind.LOST)).hasSize(1);
    }

    @Test
    void receiversAreToldWhenASendersDaemonDies() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        chain.host("c").talker("g").send(3);
        chain.network().runFor(ofSeconds(90));

        chain.host("c").crash();
        Duration took = chain.network()
                .await(
                        "END lost",
                        () -> !chain.hearer("a").events(Hearer.Kind.LOST).isEmpty());

        assertThat(took).isBetween(ofSeconds(29), ofSeconds(33));
    }

    @Test
    void aStalledApplicationHoldsAReliableSenderForTheStallTimeoutAndIsToldWhatItMissed() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts().forEach(host -> host.tuning().history(32 << 20));
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        chain.hearer("b").stall();
        Talker talker = chain.host("a").talker("g").size(100_000).send(600);

        network.runFor(ofSeconds(9));
        assertThat(talker.sent() * 100_000L).as("one window").isBetween(8L << 20, 9L << 20);
        network.runFor(ofSeconds(4));
        assertThat(chain.hearer("c").received(talker)).isEqualTo(600);
        assertThat(chain.host("a").group("g").orElseThrow().laggards()).containsExactly("b");
        assertThat(network.await(talker.finish()).refusal().text()).startsWith("left behind: b;");
        assertThat(chain.host("b").inspect().bufferBytes()).isLessThanOrEqualTo(32 << 20);

        chain.hearer("b").resume();
        network.runFor(ofSeconds(1));
        assertThat(chain.hearer("b").missed())
                .isPositive()
                .isEqualTo(600 - chain.hearer("b").received(talker));
    }

    @Test
    void aStuckGroupStallsNoOther() {
        Scenes.Chain chain = Scenes.chain("a", "b");
        Hearer other = chain.network().allJoin("other").get("b");
        chain.hearer("b").stall();
        chain.host("a").talker("g").size(100_000).send(1000);
        Talker talker = chain.host("a").talker("other").perSecond(100);

        chain.network().runFor(ofSeconds(8));

        assertThat(other.received(talker)).isGreaterThan(790);
        assertThat(other.longestPause()).isLessThan(ofMillis(50));
    }

    @Test
    void aReliableSenderSlowsToAThinLink() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        chain.host("c").nic().throttle(1e6, 1e6);

        Talker talker = chain.host("a").talker("g").size(50_000).send(600);
        chain.network().runFor(ofSeconds(10));

        assertThat(talker.sent()).isBetween(300, 400);
        chain.assertNothingLost(talker);
    }

    @Test
    void aStalledApplicationDelaysNobodyInALiveGroup() {
        Scenes.Chain chain = Scenes.chain(SimulatedNetwork.line("a", "b", "c"), Delivery.LIVE);
        Talker talker = chain.host("a").talker("g").size(20_000).perSecond(100);
        chain.hearer("b").stall();

        chain.network().runFor(ofSeconds(8));
        assertThat(chain.host("a").group("g").orElseThrow().laggards()).containsExactly("b");
        chain.hearer("b").resume();
        chain.network().await(talker.finish());

        assertThat(chain.longestPause("c")).isLessThan(ofMillis(20));
        assertThat(chain.hearer("b").missed())
                .isPositive()
                .isEqualTo(talker.sent() - chain.hearer("b").received(talker));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRelayWithAThinLinkIsMadeALeafInALiveGroup(boolean uplink) {
        Scenes.Chain chain = Scenes.chain(SimulatedNetwork.line("a", "b", "c", "d"), Delivery.LIVE);
        Talker talker = chain.host("a").talker("g").size(1316).perSecond(400);

        chain.host("b").nic().throttle(uplink ? 1e5 : 1e8, uplink ? 1e8 : 1e5);
        chain.network().runFor(ofSeconds(30));

        assertThat(chain.network().parents("g")).doesNotContainValue("b");
        chain.network().await(talker.finish());
        assertThat(chain.hearer("d").received(talker)).isEqualTo(talker.sent());
        assertThat(chain.hearer("d").events(Hearer.Kind.MESSAGE).subList(2000, talker.sent()))
                .allSatisfy(event -> assertThat(event.at() - talker.sentAt(event.first()))
                        .isLessThan(ofMillis(100).toNanos()));
    }

    @Test
    void aSenderThatEntersByANewcomerStillWaitsForTheMembersBehindIt() {
        SimulatedNetwork network = new SimulatedNetwork(
                1, List.of("old", "new", "sender"), (from, to) -> from.index() + to.index() == 1 ? 10 : 200);
        network.host("old").tuning().fanout(1);
        network.start().await(network.host("old").create("g", TreeKind.MST, Delivery.RELIABLE));
        Hearer old = network.host("old").join("g");
        network.runFor(ofSeconds(2));
        Talker talker = network.host("sender").talker("g").send(3);
        Result<Long> finished = talker.finish();
        network.runFor(ofMillis(10));

        network.host("new").join("g");

        network.await(finished);
        assertThat(old.received(talker)).isEqualTo(3);
    }

    @Test
    void aLiveMemberThatWasAwayForLongerThanMaxLagCatchesUpWithThePresent() {
        SimulatedNetwork network = new SimulatedNetwork(
                1, List.of("a", "b", "c"), (from, to) -> 150.0 * Math.abs(from.index() - to.index()));
        network.hosts().forEach(host -> host.tuning().fanout(1));
        network.start().await(network.host("a").create("g", TreeKind.MST, Delivery.LIVE));
        Hearer away = network.allJoin("g").get("c");
        Talker talker = network.host("a").talker("g").perSecond(200);
        network.runFor(ofSeconds(5));

        network.host("c").goOffline();
        network.runFor(ofSeconds(8));
        network.host("c").comeOnline();
        network.runFor(ofSeconds(15));

        List<Hearer.Observation> messages = away.events(Hearer.Kind.MESSAGE);
        assertThat(away.missed()).isPositive();
        assertThat(messages.get(messages.size() - 1).first())
                .as("within a second of the sender")
                .isGreaterThan(talker.sent() - 200);
        assertThat(away.events(Hearer.Kind.GAP))
                .as("one for its absence, and one to skip ahead")
                .hasSizeLessThanOrEqualTo(2);
    }

    @ParameterizedTest
    @EnumSource
    void aLinkThatIsSlowerThanTheStreamSetsOffNoStormOfRepairs(Delivery delivery) {
        Scenes.Chain chain = Scenes.chain(SimulatedNetwork.line("a", "b", "c"), delivery);
        chain.host("c").nic().throttle(1e5, 1e5);
        Talker talker = chain.host("a").talker("g").size(1000).perSecond(500);

        chain.network().runFor(ofSeconds(60));

        assertThat(chain.hearer("c").received(talker))
                .as("most of what the link can carry")
                .isGreaterThan(4500);
        assertThat(chain.network().hosts().stream()
                        .mapToLong(host -> host.counter("batches_duplicate")
                                + host.counter("frames_for_closed_edge")
                                + host.counter("loss_requests"))
                        .sum())
                .as("what crossed a link in vain")
                .isLessThan(chain.hearer("c").received(talker) / 20);
    }
}
