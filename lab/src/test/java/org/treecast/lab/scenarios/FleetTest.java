package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.HostPort;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.lab.sim.Tuning;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.NodeEvent;

/** Hosts that are made from one image, and share one name for their peers. */
class FleetTest {
    private static final Tuning.Dialable SEEDS = () -> new HostPort("seeds", 7417);

    @Test
    void aNameStandsForAllItsAddressesAndForThoseThatItGainsLater() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts().forEach(host -> host.tuning().peers(SEEDS));
        network.host("a").nic().addToName("seeds");
        network.host("a").start();
        network.runFor(ofSeconds(5));
        assertThat(network.host("a").inspect().status().peers())
                .as("it is only itself")
                .isEmpty();

        // These two cannot dial a, so it has to look again.
        network.host("a").behindNat();
        network.hosts("b", "c").forEach(host -> host.start().nic().addToName("seeds"));

        network.await(
                "all link",
                () -> network.hosts().stream()
                        .allMatch(host -> host.inspect().status().links().size() == 2));
        assertThat(network.hosts()).allSatisfy(host -> {
            assertThat(host.inspect().status().peers()).containsExactly(new NodeStatus.Peer("seeds:7417", true, null));
            assertThat(host.events()).noneMatch(NodeEvent::isWarning);
        });
    }

    @Test
    void aNameIsReportedOnceAllItsOtherAddressesHaveFailed() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts().forEach(host -> host.nic().addToName("seeds"));
        network.host("a").tuning().peers(SEEDS);
        network.start();

        network.host("b").crash();
        network.runFor(ofSeconds(40));
        assertThat(network.host("a").events()).noneMatch(LinkEvent.PeerUnreachable.class::isInstance);
        network.host("c").crash();
        network.runFor(ofSeconds(5));

        assertThat(network.host("a").events())
                .filteredOn(LinkEvent.PeerUnreachable.class::isInstance)
                .hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(ints = {4, 50})
    void aCopyDoesNotDisturbTheOriginalAndTakesItsPlaceOnceThatIsGone(int size) {
        SimulatedNetwork network = new SimulatedNetwork(
                2, IntStream.range(0, size).mapToObj(i -> "h" + i).toList(), (from, to) -> 20);
        network.start().runFor(ofSeconds(20));
        Host original = network.host("h2");
        network.await(network.host("h1").create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        Hearer hearer = original.join("g");
        network.await("it joins", hearer::hasJoined);
        Talker talker = network.host("h1").talker("g").perSecond(50);

        Host copy = network.addCopyOf(original, "copy");
        copy.tuning().peers(network.host("h3"));
        copy.start();
        network.runFor(ofSeconds(120));

        assertThat(hearer.longestPause()).isLessThan(ofMillis(100));
        assertThat(original.events()).noneMatch(LinkEvent.LinkLost.class::isInstance);
        assertThat(original.node().identityConflict().yielded()).isFalse();
        assertThat(copy.events())
                .filteredOn(LinkEvent.IdentityShared.class::isInstance)
                .containsExactly(new LinkEvent.IdentityShared("10.2.0", true));
        Scenes.assertNothingLost(network, talker);

        original.crash();
        network.await(
                "the copy is let in",
                () -> copy.node().identityConflict() == null && copy.node().isInNetwork());
    }

    @Test
    void anOriginalThatWasReplacedDuringAnOutageYieldsInItsTurn() {
        SimulatedNetwork network =
                SimulatedNetwork.line("hub", "other", "original").start();
        Host original = network.host("original");
        network.runFor(ofSeconds(300));
        Host copy = network.addCopyOf(original, "copy").start();
        network.runFor(ofSeconds(10));
        original.goOffline();
        network.await(
                "the copy is let in",
                () -> copy.node().identityConflict() == null && copy.node().isInNetwork());

        original.comeOnline();
        network.runFor(ofSeconds(120));

        assertThat(original.node().identityConflict().yielded()).isTrue();
        assertThat(network.host("hub").inspect().status().counters().get("links_refused_duplicate"))
                .isLessThan(10);
    }

    @Test
    void ofTwoCopiesThatStartTogetherExactlyOneStays() {
        SimulatedNetwork network = new SimulatedNetwork(1, List.of("hub", "other", "one"), (from, to) -> 20);
        Host two = network.addCopyOf(network.host("one"), "two");
        network.start().runFor(ofSeconds(20));

        assertThat(List.of(network.host("one"), two))
                .map(host -> host.node().identityConflict().yielded())
                .containsExactlyInAnyOrder(true, false);
    }

    @Test
    void aCopyWhoseOnlyPeerIsTheOriginalIsToldSoToo() {
        SimulatedNetwork network = SimulatedNetwork.line("original");
        Host copy = network.addCopyOf(network.host("original"), "copy");
        network.start();

        assertThat(copy.events()).contains(new LinkEvent.IdentityShared("10.0.0", false));
        assertThat(copy.node().isInNetwork()).isFalse();
    }

    @Test
    void aHostThatRebootsUnseenDuringARestIsNoCopy() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        SimulatedNetwork network = chain.network();
        network.runFor(ofSeconds(60));
        Host rebooted = chain.host("c");
        rebooted.goOffline();
        rebooted.crash();
        network.runFor(ofSeconds(1));

        rebooted.comeOnline();

        assertThat(network.await("it is back", rebooted.start().join("g")::hasJoined))
                .isLessThan(ofSeconds(3));
        assertThat(network.hosts()).allMatch(host -> host.node().identityConflict() == null);
    }
}
