package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/** Two hosts behind NAT, and a hub far from both. */
class PunchTest {
    private final SimulatedNetwork network = new SimulatedNetwork(
            1, List.of("hub", "x", "y"), (from, to) -> from.index() == 0 || to.index() == 0 ? 100 : 10);
    private final Host hub = network.host("hub");
    private final Host x = network.host("x").behindHomeRouter();
    private final Host y = network.host("y").behindHomeRouter();

    @ParameterizedTest
    @EnumSource(names = {"BALANCED", "MST", "CAPTURE"})
    void aStreamMovesToTheDirectLinkWithNoPauseAndTheHubIsLetGo(TreeKind tree) {
        network.start().await(x.create("g", tree, Delivery.RELIABLE));
        Hearer hearer = y.join("g");
        network.await("it joins", hearer::hasJoined);
        Talker talker = x.talker("g").perSecond(100);

        network.await("the hub is let go", () -> hub.group("g").isEmpty());

        assertThat(network.parents("g")).isEqualTo(Map.of("y", "x"));
        assertThat(hearer.longestPause()).isLessThan(ofMillis(300));
        assertThat(List.of(x, y))
                .allMatch(host -> host.inspect().status().addresses().isEmpty());
        Scenes.assertNothingLost(network, talker);
    }

    @Test
    void aLaneFollowsThroughItsOwnHole() {
        network.start().await(x.createTimed("g", TreeKind.BALANCED, ofMillis(300)));
        y.join("g");
        x.talker("g").perSecond(100);

        network.await(
                "a lane between the two",
                () -> y.inspect().status().links().stream()
                        .anyMatch(link -> link.peer().equals("x")
                                && link.punched()
                                && link.lane() != null
                                && link.lane().up()));
    }

    @Test
    void oneSymmetricNatKeepsTheHubWithNoPauseAndTheTriesGrowRare() {
        y.behindNat();
        Talker talker = stream();
        network.runFor(ofSeconds(600));
        long tries = y.counter("punches_tried");
        network.runFor(ofSeconds(600));

        assertThat(network.parents("g")).isEqualTo(Map.of("hub", "x", "y", "hub"));
        assertThat(tries).isPositive();
        assertThat(y.counter("punches_tried") - tries).isLessThanOrEqualTo(1);
        assertThat(network.hearers().get(0).longestPause()).isLessThan(ofMillis(300));
        Scenes.assertNothingLost(network, talker);
    }

    @Test
    void aHostThatMovesBehindASymmetricNatGoesBackToTheHub() {
        Talker talker = stream();
        network.await("the direct link", () -> hub.group("g").isEmpty());

        y.nic().stopKeepingPorts();
        y.move(ofMillis(200));
        network.runFor(ofSeconds(60));

        assertThat(network.parents("g")).isEqualTo(Map.of("hub", "x", "y", "hub"));
        assertThat(network.hearers().get(0).longestPause()).isLessThan(ofSeconds(4));
        Scenes.assertNothingLost(network, talker);
    }

    @Test
    void aHostThatMovesBehindAnotherHomeRouterIsPunchedToAgain() {
        Talker talker = stream();
        network.await("the direct link", () -> hub.group("g").isEmpty());

        y.move(ofMillis(200));
        network.runFor(ofSeconds(60));

        assertThat(network.parents("g")).isEqualTo(Map.of("y", "x"));
        Scenes.assertNothingLost(network, talker);
    }

    @Test
    void twoHostsLinkForAGroupThatTheHubMayNotRead() {
        network.hosts().forEach(host -> host.daemon().setRules("allow join host=x,y group=g"));

        Talker talker = stream();

        assertThat(network.parents("g")).isEqualTo(Map.of("y", "x"));
        network.runFor(ofSeconds(2));
        Scenes.assertNothingLost(network, talker);
    }

    private Talker stream() {
        network.start().await(x.create("g", TreeKind.BALANCED, Delivery.RELIABLE));
        network.await("it joins", y.join("g")::hasJoined);
        return x.talker("g").perSecond(10);
    }
}
