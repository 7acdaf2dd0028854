package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message.Probe;

class LoadTest {
    @Test
    void thousandsOfGroupsAreEnteredAFewAtATimeAndThenProbedSparingly() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b");
        network.invariants().thinOut();
        network.host("a").tuning().maxOwned(3000);
        network.start();
        List<String> groups = IntStream.range(0, 3000).mapToObj(i -> "g" + i).toList();
        var created = groups.stream()
                .map(group -> network.host("a").create(group, TreeKind.MST, Delivery.RELIABLE))
                .toList();
        network.await("all are created", () -> created.stream().allMatch(Result::isOk));

        List<Hearer> hearers = groups.stream().map(network.host("b")::join).toList();
        network.await("the first joins", hearers.get(0)::hasJoined);
        assertThat(network.host("b").inspect().status().groups())
                .filteredOn(group -> group.owner() != null)
                .hasSizeLessThan(200);
        network.await("all join", () -> hearers.stream().allMatch(Hearer::hasJoined));

        network.runFor(ofSeconds(5));
        int[] probes = {0};
        network.fabric().tap((from, to, frame) -> {
            if (Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Routed routed
                    && Codec.decodeMessage(routed.message()) instanceof Probe) {
                probes[0]++;
            }
            return frame;
        });
        network.runFor(ofSeconds(40));
        assertThat(probes[0] / 40).isBetween(50, 150);
        assertThat(network.hosts())
                .allSatisfy(host -> assertThat(host.counter("takeovers")).isZero());
    }

    @Test
    void theWindowGrowsUntilALongFastPathIsFull() {
        SimulatedNetwork network =
                SimulatedNetwork.of(1, new double[][] {{0, 200}, {200, 0}}).start();
        network.await(network.host("h0").create("g", TreeKind.MST, Delivery.RELIABLE));
        Hearer hearer = network.allJoin("g").get("h1");
        Talker talker = network.host("h0").talker("g").size(250_000).send(100_000);
        network.runFor(ofSeconds(2));

        long before = hearer.received(talker);
        network.runFor(ofSeconds(1));

        // The path carries 125 MB a second; a fixed window of 8 MiB would allow 42.
        assertThat((hearer.received(talker) - before) * 250_000).isGreaterThan(115_000_000);
    }
}
