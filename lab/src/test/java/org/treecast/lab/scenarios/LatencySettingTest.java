package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;

class LatencySettingTest {
    private static final Duration LATENCY = ofMillis(270);

    private final SimulatedNetwork network =
            SimulatedNetwork.line("a", "b", "c").start();
    private final Host a = network.host("a");
    private final Host b = network.host("b");
    private final Host c = network.host("c");

    @Test
    void aCreatedLatencyReachesEveryMemberAndOutlastsItsOwner() {
        network.await(a.createTimed("tv", TreeKind.MST, LATENCY));
        network.allJoin("tv");
        network.runFor(ofSeconds(2));

        a.crash();
        network.runFor(ofSeconds(20));

        assertThat(network.await(c.tree("tv")).value().group().latency()).isEqualTo(LATENCY);
    }

    @Test
    void anotherLatencyConflictsAndNoneAgrees() {
        GroupInfo tv = network.await(a.createTimed("tv", TreeKind.MST, LATENCY)).value();

        assertThat(network.await(b.create("tv", TreeKind.MST, Delivery.LIVE)).value())
                .isEqualTo(tv);
        assertThat(network.await(join(b, LATENCY)).value()).isEqualTo(tv);
        assertConflict(c.createTimed("tv", TreeKind.MST, ofMillis(80)), "latency=270ms; use those settings");
        assertConflict(join(c, ofMillis(80)), "has a latency of 270ms; leave the latency out");
    }

    @Test
    void aGroupCreatedWithNoLatencyRefusesOne() {
        network.await(a.create("tv", TreeKind.MST, Delivery.LIVE));

        assertConflict(b.createTimed("tv", TreeKind.MST, LATENCY), "and no latency");
        assertConflict(join(c, LATENCY), "was created with no latency");
    }

    @Test
    void viewersThatCameFirstAdoptTheLatency() {
        network.await("a joins", a.join("tv")::hasJoined);
        network.await("b joins", b.join("tv")::hasJoined);

        assertThat(network.await(join(c, LATENCY)).value().delivery()).isEqualTo(Delivery.LIVE);

        awaitEverywhere(LATENCY);
    }

    @Test
    void creatingAnImplicitGroupKeepsItsLatencyUnlessToldOtherwise() {
        network.await(join(a, LATENCY));
        network.allJoin("tv");

        assertThat(network.await(b.create("tv", TreeKind.MST, Delivery.LIVE))
                        .value()
                        .latency())
                .isEqualTo(LATENCY);
    }

    @Test
    void creatingAnImplicitGroupAsReliableEndsItsLatency() {
        network.await(join(a, LATENCY));
        network.allJoin("tv");

        network.await(b.create("tv", TreeKind.MST, Delivery.RELIABLE));

        awaitEverywhere(Duration.ZERO);
    }

    @Test
    void groupsFoundedApartAgreeOnOneLatency() {
        network.fabric().partition(network.hosts("a", "b"), network.hosts("c"));
        network.runFor(ofSeconds(20));
        network.await(join(a, LATENCY));
        network.await(join(b, LATENCY));
        network.await(join(c, ofMillis(80)));

        network.fabric().heal();
        network.await("one tree", () -> TreeCheck.faults(network, "tv").isEmpty());

        Duration winner = network.await(a.tree("tv")).value().group().latency();
        assertThat(winner).isIn(LATENCY, ofMillis(80));
        awaitEverywhere(winner);
    }

    private void awaitEverywhere(Duration latency) {
        network.await(
                "all have " + latency,
                () -> network.hosts().stream()
                        .allMatch(host -> host.group("tv")
                                .map(NodeStatus.GroupEntry::info)
                                .map(GroupInfo::latency)
                                .filter(latency::equals)
                                .isPresent()));
    }

    private void assertConflict(Result<GroupInfo> request, String text) {
        Refusal refusal = network.await(request).refusal();
        assertThat(refusal.code()).isEqualTo(Refusal.Code.CONFLICT);
        assertThat(refusal.text()).contains(text);
    }

    private static Result<GroupInfo> join(Host host, Duration latency) {
        Result<GroupInfo> result = new Result<>();
        host.node().multicast().join(GroupRef.parse("tv"), Delivery.RELIABLE, latency, null, new Membership.Listener() {
            @Override
            public void onJoined(GroupInfo group) {
                result.ok(group);
            }

            @Override
            public void onEnded(Refusal reason) {
                result.refused(reason);
            }
        });
        return result;
    }
}
