package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.event.NodeEvent;
import org.treecast.overlay.wire.Contact;

/** What a network costs while nothing flows, and how it wakes. */
class RestTest {
    private static final Duration SETTLING = ofSeconds(90);

    @ParameterizedTest
    @EnumSource
    void everyLinkOfASilentGroupRestsAndItsFirstMessageArrives(TreeKind tree) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d").start();
        network.await(network.host("a").create("g", tree, Delivery.LIVE));
        Map<String, Hearer> hearers = network.allJoin("g");
        network.runFor(SETTLING);

        assertThat(network.hosts()).allMatch(RestTest::rests);
        assertThat(framesAMinute(network, network.host("c")))
                .as("a single brisk link has 300")
                .isLessThan(150);

        Talker talker = network.host("a").talker("g").send(1);
        network.runFor(ofMillis(200));
        assertThat(hearers.values()).allMatch(hearer -> hearer.received(talker) == 1);
        network.runFor(SETTLING);
        assertThat(network.hosts()).as("with the stream still open").allMatch(RestTest::rests);
        assertThat(network.hosts()).allSatisfy(host -> assertThat(host.events()).noneMatch(NodeEvent::isWarning));
    }

    @Test
    void aRelayThatFreezesUnderAStreamIsBypassedAsQuicklyAfterARest() {
        Scenes.Chain chain = restingChain();
        Talker talker = chain.host("a").talker("g").perSecond(100);
        chain.network().runFor(ofMillis(500));

        chain.host("c").freeze();
        chain.network().runFor(ofSeconds(5));

        assertThat(chain.longestPause("b", "d", "e")).isLessThan(ofMillis(1500));
        chain.host("c").thaw();
        chain.network().runFor(ofSeconds(5));
        chain.assertNothingLost(talker);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "c"})
    void theFirstMessageFindsOutWhoDiedDuringTheRest(String ownerOrRelay) {
        Scenes.Chain chain = restingChain();
        chain.host(ownerOrRelay).freeze();

        Talker talker = chain.host("b").talker("g").send(1);

        assertThat(chain.network().await("it arrives", () -> chain.hearer("e").received(talker) == 1))
                .isLessThan(ofSeconds(4));
        chain.network()
                .await("a living owner", () -> !chain.network().owners("g").contains(ownerOrRelay));
    }

    @Test
    void anOwnerThatDiesDuringARestIsReplacedWithNoMessageAndLeavesTheRoster() {
        Scenes.Chain chain = restingChain();

        chain.host("a").freeze();
        chain.network().runFor(ofSeconds(20));

        assertThat(chain.network().owners("g")).hasSize(1).doesNotContain("a");
        chain.network().runFor(SETTLING);
        assertThat(chain.network().hosts("b", "c", "d", "e")).allMatch(RestTest::rests);
    }

    @Test
    void restingBackupsStillVetoAMemberThatAloneHasLostTheOwner() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c").start();
        network.await(network.host("a").create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        network.allJoin("g");
        network.runFor(SETTLING);

        network.fabric().partition(network.hosts("a"), network.hosts("b"));
        network.runFor(ofSeconds(60));

        assertThat(network.owners("g")).containsExactly("a");
    }

    @Test
    void aLargeNetworkKeepsItsRosterAtRestAdmitsANewcomerAnywhereAndForgetsTheDead() {
        SimulatedNetwork network = new SimulatedNetwork(
                3, IntStream.range(0, 60).mapToObj(i -> "h" + i).toList(), (from, to) -> 20);
        network.start().runFor(SETTLING);
        List<Host> byId =
                network.hosts().stream().sorted(Comparator.comparing(Host::id)).toList();
        Host unlisted = byId.get(59);
        network.await(byId.get(58).create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        network.runFor(SETTLING);
        assertThat(framesAMinute(network, unlisted)).isLessThan(30);
        assertThat(unlisted.node().knownAddresses()).hasSize(32);

        Host newcomer = network.add("newcomer");
        newcomer.tuning().peers(unlisted);
        network.await("it joins", newcomer.start().join("g")::hasJoined);
        assertThat(network.owners("g")).containsExactly(byId.get(58).name());

        byId.get(0).freeze();
        network.runFor(ofSeconds(120));
        assertThat(network.hosts())
                .filteredOn(Host::isRunning)
                .allMatch(RestTest::rests)
                .noneMatch(host -> host.inspect().status().counters().containsKey("frames_malformed"));
        assertThat(framesAMinute(network, unlisted)).isLessThan(30);
    }

    @Test
    void hostsThatLinkToTheirPeerJustBeforeItLearnsTheRosterLearnItToo() {
        SimulatedNetwork network = new SimulatedNetwork(
                3, IntStream.range(0, 45).mapToObj(i -> "h" + i).toList(), (from, to) -> 200);
        List<Host> byId =
                network.hosts().stream().sorted(Comparator.comparing(Host::id)).toList();
        List<Host> edge = byId.subList(37, 45);
        byId.subList(0, 37).forEach(host -> host.tuning().peers(byId.get(0)));
        edge.forEach(host -> host.behindNat().tuning().peers(byId.get(36)));
        byId.subList(0, 36).forEach(Host::start);
        network.runFor(SETTLING);

        byId.subList(36, 45).forEach(Host::start);
        network.runFor(SETTLING);

        assertThat(edge).allMatch(host -> host.node().roster().size() == 32 && rests(host));
    }

    @Test
    void aMeteredHostIsALeafThatKeepsNoRecordsAndHandsOverWhatItOwns() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "m", "c", "d");
        Host metered = network.host("m");
        metered.tuning().metered();
        network.start().await(metered.create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        network.runFor(SETTLING);

        assertThat(network.parents("g")).containsKey("m").doesNotContainValue("m");
        assertThat(network.await(metered.tree("g")).value().backups())
                .hasSize(2)
                .doesNotContain("m");
        assertThat(network.host("a").node().knownAddresses())
                .as("the rest of the roster")
                .hasSize(2);
        assertThat(framesAMinute(network, metered)).isLessThan(25);
        Scenes.assertNothingLost(network, metered.talker("g").send(10));
    }

    @Test
    void aMeteredHostRestsBesideAPeerThatStreamsInAnotherGroup() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "m");
        network.host("m").tuning().metered();
        network.host("a").nic().throttle(500_000, 500_000);
        network.start().await(network.host("a").create("quiet", TreeKind.BALANCED, Delivery.RELIABLE));
        network.allJoin("quiet");
        network.host("b").join("loud");
        network.host("a").talker("loud").size(10_000).send(100_000);
        network.runFor(SETTLING);

        assertThat(framesAMinute(network, network.host("m"))).isLessThan(25);
        assertThat(network.host("m").inspect().status().links())
                .allMatch(link -> link.resting() && link.totals().receivedBytes() < 50_000);
    }

    @Test
    void meteredHostsAloneStillFindEachOtherAndRelay() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d", "e");
        network.hosts().forEach(host -> host.tuning().metered());
        network.start().await(network.host("c").create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        network.allJoin("g");
        network.runFor(SETTLING);

        assertThat(network.owners("g")).containsExactly("c");
        assertThat(network.hosts()).allMatch(RestTest::rests);
        Scenes.assertNothingLost(network, network.host("e").talker("g").send(10));
    }

    @Test
    void meteredHostsAloneKeepEachOtherListedWhenOneOfThemStops() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts().forEach(host -> host.tuning().metered());
        network.start().runFor(SETTLING);

        network.host("c").crash();

        for (int second = 0; second < 90; second++) {
            network.runFor(ofSeconds(1));
            assertThat(network.host("a").node().roster()).map(Contact::name).contains("a", "b");
        }
        assertThat(network.host("a").node().roster()).hasSize(2);
    }

    private static Scenes.Chain restingChain() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d", "e");
        chain.network().runFor(SETTLING);
        assertThat(chain.network().hosts()).allMatch(RestTest::rests);
        return chain;
    }

    private static boolean rests(Host host) {
        return host.inspect().status().links().stream().allMatch(NodeStatus.LinkEntry::resting);
    }

    private static long framesAMinute(SimulatedNetwork network, Host host) {
        host.nic().traffic().reset();
        network.runFor(ofSeconds(240));
        return host.nic().traffic().controlFrames() / 4;
    }
}
