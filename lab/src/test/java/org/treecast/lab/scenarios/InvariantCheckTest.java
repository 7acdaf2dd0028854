package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.env.Invariants;

/** The simulator checks a node as soon as it has handled an event, whatever the kind of event. */
class InvariantCheckTest {
    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b").start();
    private final Host a = network.host("a");
    private final Host b = network.host("b");

    @Test
    void aBrokenRuleFailsTheRunWithTheHostAndTheTime() {
        require(b, node -> node.status().groups().isEmpty(), "b is in no group");
        a.join("g");

        assertThatThrownBy(() -> b.join("g"))
                .isInstanceOf(AssertionError.class)
                .hasMessageStartingWith("b at 3.000000 s")
                .hasMessageEndingWith("b is in no group");
    }

    @Test
    void aTimerIsFollowedByACheck() {
        a.goOffline();
        require(b, node -> false, "nothing happens");

        assertThatThrownBy(() -> network.runFor(ofSeconds(10))).hasMessageEndingWith("nothing happens");
    }

    @Test
    void aFrameIsFollowedByACheck() {
        require(b, node -> node.revocations().all().isEmpty(), "nobody is revoked");
        a.daemon().revoke("c");

        assertThatThrownBy(() -> network.runFor(ofSeconds(1)))
                .hasMessageEndingWith("nobody is revoked")
                .hasStackTraceContaining("Pipe.receive");
    }

    @Test
    void aClosedConnectionIsFollowedByACheck() {
        require(b, node -> !node.neighbours().isEmpty(), "b has a link");
        a.crash();

        assertThatThrownBy(() -> network.runFor(ofSeconds(1)))
                .hasMessageEndingWith("b has a link")
                .hasStackTraceContaining("Pipe.sever");
    }

    @Test
    void aTestsOwnCallOfTheNodeIsCheckedBeforeTimePasses() {
        require(b, node -> node.status().groups().isEmpty(), "b is in no group");
        b.node().multicast().awaitReceivers(GroupRef.parse("g"), new Result<>());

        assertThatThrownBy(() -> network.runFor(ofSeconds(1))).hasMessageStartingWith("b at 3.000000 s");
    }

    private void require(Host host, Predicate<Node> holds, String rule) {
        Node checked = host.node();
        network.runFor(Duration.ZERO);
        network.invariants().add(node -> Invariants.check(node != checked || holds.test(node), rule));
    }
}
