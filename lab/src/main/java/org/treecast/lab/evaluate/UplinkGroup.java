package org.treecast.lab.evaluate;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.BestTree;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.sim.Geography;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/**
 * A {@code balanced} group on uneven uplinks. Its first member owns it and sends. Rates are a tenth of real ones, to be
 * cheap to simulate, and so are the window and what control frames take. All other settings are the defaults.
 */
final class UplinkGroup {
    static final int MBIT = 125_000;

    private static final String GROUP = "g";
    private static final Duration ARRIVALS = Duration.ofSeconds(10);
    private static final double GENERATED_SIDE_MS = 150;
    private static final double SAME_SITE_RTT_MS = 2;
    private static final int SCALE = 10;
    private static final double DOWNLINK = 1000 * MBIT;

    /** The least rate in Mbit/s of each twentieth of the members, who have up to half as much again. */
    private static final double[] TIERS = {
        10, 1, 2.5, 0.5, 1, 2.5, 1, 10, 0.5, 1, 2.5, 1, 0.5, 2.5, 10, 1, 0.5, 1, 2.5, 1
    };

    final SimulatedNetwork network;
    private final double[] uplinks;

    UplinkGroup(Optional<Network> sites, int members, Random random) {
        double[][] rttMs = sites.map(given -> roundTrips(given, members, random))
                .orElseGet(() -> Geography.plane(random, members, GENERATED_SIDE_MS));
        uplinks = IntStream.range(0, members)
                .mapToDouble(i -> MBIT * TIERS[i % TIERS.length] * random.nextDouble(1, 1.5))
                .toArray();
        network = SimulatedNetwork.of(random.nextLong(), rttMs);
        network.invariants().thinOut();
        for (Host host : network.hosts()) {
            host.tuning().window(host.daemon().settings().windowBytes() / SCALE);
            host.nic().scaleControl(SCALE);
        }
    }

    /** Members share sites only where there are too few. */
    private static double[][] roundTrips(Network network, int members, Random random) {
        List<Integer> sites = network.draw(members, random);
        double[][] rttMs = new double[members][members];
        for (int a = 0; a < members; a++) {
            for (int b = 0; b < members; b++) {
                double oneWayMs = network.oneWayMs(sites.get(a % sites.size()), sites.get(b % sites.size()));
                rttMs[a][b] = Math.max(SAME_SITE_RTT_MS, 2 * oneWayMs);
            }
        }
        return rttMs;
    }

    /** In bytes a second, whether or not the uplinks are in force. */
    double bestRate() {
        int[] fanouts = network.hosts().stream()
                .mapToInt(host -> host.daemon().settings().fanout())
                .toArray();
        return BestTree.rate(uplinks, fanouts, 0);
    }

    /** Without this, every uplink is ample. */
    void limitUplinks() {
        network.hosts().forEach(host -> host.nic().throttle(uplinks[host.index()], DOWNLINK));
    }

    /** Lets everybody join and the tree form by delays alone, and returns a sender that has sent nothing. */
    Talker form(Delivery delivery, Duration idle) {
        List<Host> hosts = network.hosts();
        network.start().await(hosts.get(0).create(GROUP, TreeKind.BALANCED, delivery));
        for (Host host : hosts) {
            host.join(GROUP);
            network.runFor(ARRIVALS.dividedBy(Math.max(100, hosts.size())));
        }
        network.await("everybody joins", () -> network.hearers().stream().allMatch(Hearer::hasJoined));
        network.runFor(idle);
        return hosts.get(0).talker(GROUP);
    }

    /** All but the sender's own. */
    List<Hearer> receivers() {
        return network.hearers().subList(1, uplinks.length);
    }

    /** How often members have changed their parents so far. */
    long moves() {
        return network.hosts().stream()
                .mapToLong(host -> host.counter("parent_changes"))
                .sum();
    }
}
