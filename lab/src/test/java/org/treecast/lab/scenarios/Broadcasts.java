package org.treecast.lab.scenarios;

import java.time.Duration;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.app.NodeStatus;

/** What the scenarios of latencies and lanes share. */
final class Broadcasts {
    static final String GROUP = "tv";

    /** Messages of 1,316 bytes a second. */
    static final int PER_MBIT = 95;

    private Broadcasts() {}

    /** Hosts h0, h1 and so on in a row, where a long hop costs a little more than its parts. */
    static SimulatedNetwork row(long seed, int hosts, double hopMs) {
        double[][] rtts = new double[hosts][hosts];
        for (int a = 0; a < hosts; a++) {
            for (int b = 0; b < hosts; b++) {
                rtts[a][b] = hopMs * Math.pow(Math.abs(a - b), 1.1);
            }
        }
        return SimulatedNetwork.of(seed, rtts);
    }

    /** Starts the hosts, and returns their receivers once the tree is the row. The first host is the owner. */
    static List<Hearer> timed(SimulatedNetwork network, int latencyMs) {
        network.start().await(network.host("h0").createTimed(GROUP, TreeKind.MST, Duration.ofMillis(latencyMs)));
        return joinInARow(network);
    }

    static List<Hearer> untimed(SimulatedNetwork network, Delivery delivery) {
        network.start().await(network.host("h0").create(GROUP, TreeKind.MST, delivery));
        return joinInARow(network);
    }

    static void lose(SimulatedNetwork network, double share) {
        network.hosts().forEach(host -> host.nic().setLossRate(share));
    }

    static Talker video(SimulatedNetwork network, int mbit) {
        return network.host("h0").talker(GROUP).size(1316).perSecond(mbit * PER_MBIT);
    }

    static void finish(SimulatedNetwork network, Talker talker, Hearer last) {
        network.await(talker.finish());
        network.await("the end is heard", () -> !last.events(Hearer.Kind.DONE).isEmpty());
    }

    /** In milliseconds. */
    static DoubleSummaryStatistics delays(Hearer hearer, Talker talker) {
        return hearer.events(talker).stream()
                .filter(event -> event.kind() == Hearer.Kind.MESSAGE)
                .mapToDouble(event -> (event.at() - talker.sentAt(event.first())) / 1e6)
                .summaryStatistics();
    }

    static LaneInfo lane(Host from, Host to) {
        return from.inspect().status().links().stream()
                .filter(link -> link.peer().equals(to.name()))
                .findFirst()
                .map(NodeStatus.LinkEntry::lane)
                .orElse(null);
    }

    private static List<Hearer> joinInARow(SimulatedNetwork network) {
        List<Hearer> hearers = List.copyOf(network.allJoin(GROUP).values());
        network.await(
                "the tree is the row",
                () -> network.hosts().stream()
                        .skip(1)
                        .allMatch(host -> ("h" + (host.index() - 1))
                                .equals(network.parents(GROUP).get(host.name()))));
        network.runFor(Duration.ofSeconds(2));
        return hearers;
    }
}
