package org.treecast.lab.scale;

import java.time.Duration;
import java.util.Arrays;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.mst.Delays;
import org.treecast.mst.TreeMetrics;

/**
 * One group that every host of a simulated network joins. The first host owns it, and all settings are the defaults.
 */
final class Crowd {
    static final String GROUP = "g";
    private static final Duration ARRIVALS = Duration.ofSeconds(10);

    final SimulatedNetwork network;
    private final Delays delays;

    /** The members arrive evenly over ten seconds. Returns once all are in the tree. */
    Crowd(long seed, double[][] rttMs, TreeKind tree, double jitter) {
        network = SimulatedNetwork.of(seed, rttMs);
        network.invariants().thinOut();
        network.fabric().setJitter(jitter);
        delays = new Delays(rttMs.length);
        for (int a = 0; a < rttMs.length; a++) {
            for (int b = 0; b < a; b++) {
                delays.set(a, b, rttMs[a][b]);
            }
        }
        network.start().await(owner().create(GROUP, tree, Delivery.RELIABLE));
        for (Host host : network.hosts()) {
            host.join(GROUP);
            network.runFor(ARRIVALS.dividedBy(rttMs.length));
        }
        network.await("everybody joins", () -> network.hearers().stream().allMatch(Hearer::hasJoined));
    }

    Host owner() {
        return network.host("h0");
    }

    /** The tree's cost over that of the minimum spanning tree of all pairs. */
    double cost() {
        return TreeMetrics.cost(delays, parents()) / TreeMetrics.minimumCost(delays);
    }

    /** The members' mean delay from the owner along the tree, over their mean delay by unicast. */
    double delay() {
        return TreeMetrics.stretch(0, delays, parents());
    }

    /** How often members have changed their parents so far. */
    long moves() {
        return network.hosts().stream()
                .mapToLong(host -> host.counter("parent_changes"))
                .sum();
    }

    private int[] parents() {
        int[] parents = new int[delays.size()];
        Arrays.fill(parents, -1);
        network.parents(GROUP)
                .forEach((child, parent) -> parents[network.host(child).index()] =
                        network.host(parent).index());
        return parents;
    }
}
