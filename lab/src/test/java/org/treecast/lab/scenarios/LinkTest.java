package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.LinkMode;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Transport;

class LinkTest {
    private static List<NodeStatus.LinkEntry> links(Host host) {
        return host.inspect().status().links();
    }

    @Test
    void daemonsThatDialEachOtherAtOnceEndWithOneLink() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b");
        network.hosts().forEach(host -> host.tuning().peers(network.host("a"), network.host("b"), network.host("b")));

        network.start().runFor(ofSeconds(30));

        assertThat(network.hosts()).allSatisfy(host -> {
            assertThat(links(host)).hasSize(1);
            assertThat(host.inspect().connections()).isOne();
            assertThat(host.inspect().status().peers()).hasSize(1).allMatch(NodeStatus.Peer::linked);
        });
    }

    @Test
    void aPeerThatIsDownIsNamedWithTheCureAndLinkedOnceItIsUp() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b");
        Host b = network.host("b").start();
        network.runFor(ofSeconds(20));
        assertThat(b.inspect().status().peers().get(0).problem()).contains("start its daemon");

        network.host("a").start();

        assertThat(network.await("a link", () -> !links(b).isEmpty())).isLessThan(ofSeconds(4));
    }

    @Test
    void autoTakesTcpOnCleanPathsAndQuicOnLossyOnesUnlessItIsBlocked() {
        SimulatedNetwork network = SimulatedNetwork.of(1, new double[][] {
            {0, 1, 1, 80, 80}, {1, 0, 9, 200, 200}, {1, 9, 0, 200, 200}, {80, 200, 200, 0, 200}, {80, 200, 200, 200, 0}
        });
        network.host("h4").nic().blockUdp();
        network.start().await(network.host("h0").create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        network.runFor(ofSeconds(10));

        network.host("h2").nic().setLossRate(0.05);
        network.host("h4").nic().setLossRate(0.05);
        network.runFor(ofSeconds(10));

        assertThat(links(network.host("h0")))
                .extracting(NodeStatus.LinkEntry::transport)
                .containsExactly(Transport.TCP, Transport.UDP, Transport.TCP, Transport.TCP);
    }

    /** Starts the network and a stream, on a path that loses 5% of what the sender sends and nothing else. */
    private static Talker lossyStream(SimulatedNetwork network, Host sender, int perSecond) {
        network.start().await(sender.create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        network.hosts().forEach(other -> network.fabric().setLossRate(sender, other, 0.05));
        return sender.talker("g").size(1316).perSecond(perSecond);
    }

    private static SimulatedNetwork pair(double rttMs) {
        return SimulatedNetwork.of(1, new double[][] {{0, rttMs}, {rttMs, 0}});
    }

    private static Transport transport(SimulatedNetwork network) {
        return links(network.host("h0")).get(0).transport();
    }

    @ParameterizedTest
    @ValueSource(strings = {"h0", "h1"})
    void lossInOneDirectionMovesAStreamToTheLaneAndLeavesTheLinkAlone(String sender) {
        SimulatedNetwork network = pair(60);
        lossyStream(network, network.host(sender), 1000);

        network.runFor(ofSeconds(10));

        assertThat(links(network.host(sender)).get(0).lane().repairs()).isPositive();
        assertThat(transport(network)).isEqualTo(Transport.TCP);
        assertThat(network.hosts())
                .allSatisfy(host -> assertThat(host.counter("links_strained")).isZero());
    }

    @ParameterizedTest
    @CsvSource({"true, TCP, 0", "false, UDP, 1"})
    void aHeavyStreamThatCannotTakeTheLaneTakesTcpOnlyBetweenKernelsWithBbr(boolean both, Transport over, int counted) {
        SimulatedNetwork network = pair(60);
        Host source = network.host("h0");
        network.hosts().stream()
                .filter(host -> both || host == source)
                .forEach(host -> host.nic().useBbr());
        network.start().await(source.create("g", TreeKind.BLOOM, Delivery.LIVE));
        network.allJoin("g");
        network.fabric().setLossRate(source, network.host("h1"), 0.05);
        source.talker("g").size(1316).perSecond(100);
        network.runFor(ofSeconds(10));
        assertThat(transport(network)).isEqualTo(Transport.UDP);

        source.talker("g").size(13_160).perSecond(100);
        network.runFor(ofSeconds(5));

        assertThat(transport(network)).isEqualTo(over);
        assertThat(source.counter("links_strained")).isEqualTo(counted);
    }

    @Test
    void withNoLaneAHeavyLossyLinkIsCountedAtBothEnds() {
        SimulatedNetwork network = pair(60);
        network.host("h1").tuning().link(LinkMode.TCP);
        lossyStream(network, network.host("h0"), 1000);

        network.runFor(ofSeconds(10));

        assertThat(network.hosts())
                .allSatisfy(host -> assertThat(host.counter("links_strained")).isOne());
    }

    @Test
    void theLossThatABulkTransferCausesLeavesItOnQuic() {
        SimulatedNetwork network = pair(250);
        network.hosts().forEach(host -> host.nic().useBbr());
        Host sender = network.host("h0");
        network.start().await(sender.create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        sender.talker("g").size(65_000).perSecond(100);
        network.runFor(ofSeconds(8));

        sender.nic().setLossRate(0.05);
        network.runFor(ofSeconds(4));

        assertThat(transport(network)).isEqualTo(Transport.UDP);
    }

    @Test
    void hiddenMembersOwnSendAndReachEachOtherThroughAThirdDaemon() {
        SimulatedNetwork network = SimulatedNetwork.line("hub", "x", "y");
        Host x = network.host("x").behindNat();
        Host y = network.host("y").behindNat();
        network.start().await(x.create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        Hearer atX = x.join("g");
        Hearer atY = y.join("g");
        network.await("both join", () -> atX.hasJoined() && atY.hasJoined());

        Talker fromX = x.talker("g").send(5);
        Talker fromY = y.talker("g").send(5);
        network.await(fromX.finish());
        network.await(fromY.finish());
        network.runFor(ofSeconds(60));

        assertThat(List.of(atY.received(fromX), atX.received(fromY))).containsOnly(5L);
        assertThat(network.parents("g")).isEqualTo(Map.of("hub", "x", "y", "hub"));
        assertThat(x.inspect().status().addresses()).isEmpty();
        assertThat(network.hosts())
                .allSatisfy(host -> assertThat(host.counter("dials_failed")).isZero());

        atY.leave();
        network.await("the hub is let go", () -> network.host("hub").group("g").isEmpty());
    }

    @Test
    void aMalformedFrameClosesOnlyItsConnectionAndLosesNothing() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        Talker talker = chain.host("a").talker("g").perSecond(100);
        int[] frames = {0};
        chain.network()
                .fabric()
                .tap((from, to, frame) -> from.name().equals("a") && ++frames[0] == 100 ? new byte[] {2, 1} : frame);

        chain.network().runFor(ofSeconds(5));

        assertThat(chain.host("b").counter("frames_malformed") + chain.host("c").counter("frames_malformed"))
                .isOne();
        chain.assertNothingLost(talker);
    }

    @Test
    void aChangeOfTransportLeavesTheTreeAsItWas() {
        SimulatedNetwork network = SimulatedNetwork.of(1, new double[][] {{0, 20, 20}, {20, 0, 20}, {20, 20, 0}});
        network.start().await(network.host("h0").create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        network.allJoin("g");
        network.host("h0").talker("g").perSecond(100);
        network.runFor(ofSeconds(20));

        network.host("h2").nic().setLossRate(0.05);
        network.runFor(ofSeconds(15));

        assertThat(network.hosts())
                .anySatisfy(host ->
                        assertThat(host.counter("links_changed_transport")).isPositive());
        assertThat(network.parents("g")).isEqualTo(Map.of("h1", "h0", "h2", "h0"));
    }
}
