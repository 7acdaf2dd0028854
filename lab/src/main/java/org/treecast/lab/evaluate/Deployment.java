package org.treecast.lab.evaluate;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.config.MeshMode;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Spread.LinkCrossing;
import org.treecast.lab.evaluate.network.Network;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.probes.RouterPath;

/** Simulated daemons at some of a network's sites, at most one at each to begin with. */
final class Deployment {
    /** Long enough for every daemon to find the roster and measure its first links. */
    private static final Duration START_UP = Duration.ofSeconds(12);
    /** The loop-back interface, or a LAN. */
    private static final double LEAST_RTT_MS = 0.02;

    final SimulatedNetwork simulator;
    private final Network network;
    private final int[] sites;
    private final Map<Integer, Host> hosts = new LinkedHashMap<>();
    private final List<Fabric.Wiretap> taps = new ArrayList<>();

    /** A group, with one source that owns it. */
    record Audience(String group, Host source, List<Hearer> members) {}

    /** The daemons are not started yet, so that they can be tuned. */
    Deployment(Network network, List<Integer> sites, Random random) {
        this.network = network;
        this.sites = sites.stream().mapToInt(Integer::intValue).toArray();
        this.simulator = new SimulatedNetwork(
                random.nextLong(),
                sites.stream().map(site -> "s" + site).toList(),
                (from, to) -> Math.max(LEAST_RTT_MS, 2 * network.oneWayMs(siteOf(from), siteOf(to))));
        simulator.invariants().thinOut();
        simulator.hosts().forEach(host -> hosts.put(siteOf(host), host));
        simulator.fabric().tap((from, to, frame) -> {
            byte[] passed = frame;
            for (Fabric.Wiretap tap : taps) {
                passed = tap.onFrame(from, to, passed);
            }
            return passed;
        });
    }

    /** A daemon on every router, with the network's links as a static mesh. They are started. */
    static Deployment meshOver(Topology network, Random random) {
        var deployment = new Deployment(
                network, IntStream.range(0, network.size()).boxed().toList(), random);
        deployment.hosts.forEach((site, host) -> host.tuning()
                .mesh(MeshMode.STATIC)
                .peers(network.neighbours(site).stream().map(deployment::at).toArray(Host[]::new)));
        deployment.start();
        return deployment;
    }

    void start() {
        simulator.hosts().forEach(Host::start);
        simulator.runFor(START_UP);
    }

    /** The daemon that began at that site. */
    Host at(int site) {
        return requireNonNull(hosts.get(site));
    }

    int siteOf(Host host) {
        return sites[host.index()];
    }

    /** It comes back at that site with another address. */
    void move(Host host, int site, Duration offline) {
        sites[host.index()] = site;
        host.move(offline);
    }

    void tap(Fabric.Wiretap tap) {
        taps.add(tap);
    }

    /** Lets traces see these routers. As real ones do, each answers from the interface that the probe came in by. */
    void showRouters(IntPredicate answers) {
        simulator.fabric().setRouters((from, to) -> {
            List<String> hops = new ArrayList<>();
            String before = from.name();
            for (int router : network.path(siteOf(from), siteOf(to))) {
                hops.add(answers.test(router) ? before + ">r" + router : RouterPath.SILENT);
                before = "r" + router;
            }
            return hops.subList(0, Math.min(hops.size(), RouterPath.MAX_HOPS));
        });
    }

    Audience create(String group, TreeKind tree, Delivery delivery, int source) {
        simulator.await(at(source).create(group, tree, delivery)).value();
        return new Audience(group, at(source), new ArrayList<>());
    }

    void join(Audience audience, List<Integer> members) {
        members.forEach(site -> audience.members.add(at(site).join(audience.group)));
    }

    /** Waits for every join so far, and then gives the trees that long to improve. */
    void settle(Duration time) {
        simulator.await("every member joins", () -> simulator.hearers().stream().allMatch(Hearer::hasJoined));
        simulator.runFor(time);
    }

    /** Sends a message to each group, and follows its copies on the wire. */
    List<MarkedMessage> follow(List<Audience> audiences) {
        Map<Integer, MarkedMessage> markedMessages = new LinkedHashMap<>();
        for (Audience audience : audiences) {
            Talker talker = audience.source.talker(audience.group);
            markedMessages.put(talker.id(), new MarkedMessage(audience, talker));
        }
        Fabric.Wiretap follower = (from, to, frame) -> {
            MarkedMessage marked = markedMessages.get(MarkedMessage.talkerOf(frame));
            if (marked != null) {
                marked.onCopy(from, LinkCrossing.along(network.path(siteOf(from), siteOf(to))));
            }
            return frame;
        };
        taps.add(follower);
        for (int message = 0; message < MarkedMessage.FOLLOWED; message++) {
            markedMessages.values().forEach(MarkedMessage::send);
            simulator.await(
                    "a message reaches every member",
                    () -> markedMessages.values().stream().allMatch(MarkedMessage::hasArrived));
            simulator.runFor(Duration.ofMillis(500));
        }
        taps.remove(follower);
        markedMessages.values().forEach(MarkedMessage::finish);
        return List.copyOf(markedMessages.values());
    }

    MarkedMessage follow(Audience audience) {
        return follow(List.of(audience)).get(0);
    }
}
