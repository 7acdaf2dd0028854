package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.ToDoubleBiFunction;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.treecast.config.LogSettings;
import org.treecast.daemon.log.Log;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.NodeEvent;

/** Hosts on a virtual network, and the passing of time. By default every daemon has the first as its peer. */
public final class SimulatedNetwork {
    private static final Duration AWAIT_TIMEOUT = Duration.ofSeconds(60);

    private final Timeline timeline = new Timeline();
    private final InvariantCheck invariants = new InvariantCheck(timeline);
    private final Map<String, VirtualNic> byAddress = new HashMap<>();
    private final List<Host> hosts = new ArrayList<>();
    private final Map<String, Host> byName = new HashMap<>();
    private final RandomGenerator random;
    private final Fabric fabric;
    private final VirtualSockets sockets;
    private final Applications applications;
    private BiConsumer<String, NodeEvent> eventObserver = (host, event) -> {};

    /** The hosts are not started yet, so that they can be tuned. */
    public SimulatedNetwork(long seed, List<String> names, ToDoubleBiFunction<Host, Host> rttMs) {
        random = new SplittableRandom(seed);
        fabric = new Fabric(hosts, random, rttMs);
        sockets = new VirtualSockets(timeline, fabric, byAddress, seed);
        applications = new Applications(timeline, fabric);
        names.forEach(this::add);
    }

    /** Hosts named h0, h1 and so on, with these round trips in milliseconds. */
    public static SimulatedNetwork of(long seed, double[][] rttMs) {
        List<String> names =
                IntStream.range(0, rttMs.length).mapToObj(i -> "h" + i).toList();
        return new SimulatedNetwork(seed, names, (from, to) -> rttMs[from.index()][to.index()]);
    }

    /** Hosts on a line, 15 ms apart, where a long hop costs a little more than its parts. */
    public static SimulatedNetwork line(String... names) {
        return new SimulatedNetwork(
                1, List.of(names), (from, to) -> Math.pow(15.0 * Math.abs(from.index() - to.index()), 1.05));
    }

    /** For experiments, in which thousands of daemons would log each lost link. Call it before any is made. */
    public static void muteDaemons() {
        Log.configure(new LogSettings(LogSettings.Format.TEXT, LogSettings.Level.ERROR));
    }

    public Host add(String name) {
        return add(name, new NodeId(random.nextLong(), random.nextLong()));
    }

    /** A further host with the identity of another, as from a copy of its disk. */
    public Host addCopyOf(Host original, String name) {
        return add(name, original.id());
    }

    private Host add(String name, NodeId id) {
        var nic = new VirtualNic(name, hosts.size(), timeline, random, byAddress);
        var launcher = new DaemonLauncher(timeline, random, nic, sockets, invariants);
        var events = new HostEventLog(event -> eventObserver.accept(name, event));
        Host host = new Host(nic, new SimulatedDaemon(name, id, timeline, launcher, events), applications);
        if (!hosts.isEmpty()) {
            host.tuning().peers(hosts.get(0));
        }
        hosts.add(host);
        byName.put(name, host);
        return host;
    }

    /** Starts every host, and lets them find each other. */
    public SimulatedNetwork start() {
        hosts.forEach(Host::start);
        runFor(Duration.ofSeconds(3));
        return this;
    }

    public Host host(String name) {
        return requireNonNull(byName.get(name), name);
    }

    public List<Host> hosts() {
        return List.copyOf(hosts);
    }

    public List<Host> hosts(String... names) {
        return Arrays.stream(names).map(this::host).toList();
    }

    public Fabric fabric() {
        return fabric;
    }

    public Timeline timeline() {
        return timeline;
    }

    public InvariantCheck invariants() {
        return invariants;
    }

    public List<Hearer> hearers() {
        return applications.hearers();
    }

    public List<Talker> talkers() {
        return applications.talkers();
    }

    /** The talker that receivers know by this name. */
    public Talker talkerCalled(String name) {
        return talkers().stream()
                .filter(talker -> talker.senderName().equals(name))
                .findFirst()
                .orElseThrow();
    }

    /** Joins every running host, and returns their receivers by name. */
    public Map<String, Hearer> allJoin(String group) {
        Map<String, Hearer> joined = new LinkedHashMap<>();
        hosts.stream().filter(Host::isRunning).forEach(host -> joined.put(host.name(), host.join(group)));
        await("everybody joins " + group, () -> joined.values().stream().allMatch(Hearer::hasJoined));
        return joined;
    }

    public void after(Duration delay, Runnable event) {
        timeline.after(delay.toNanos(), event);
    }

    public void runFor(Duration duration) {
        timeline.runUntil(timeline.now() + duration.toNanos(), () -> false);
    }

    /** Looks at the condition every 10 ms, and says whether it came true in time. */
    public boolean runUntil(Duration most, BooleanSupplier condition) {
        for (long end = timeline.now() + most.toNanos(); !condition.getAsBoolean(); runFor(Duration.ofMillis(10))) {
            if (timeline.now() >= end) {
                return false;
            }
        }
        return true;
    }

    /** Returns how long it took. */
    public Duration await(String what, BooleanSupplier condition) {
        long start = timeline.now();
        if (!runUntil(AWAIT_TIMEOUT, condition)) {
            throw new AssertionError("not within " + AWAIT_TIMEOUT.toSeconds() + " s: " + what);
        }
        return Duration.ofNanos(timeline.now() - start);
    }

    public <T> Result<T> await(Result<T> outcome) {
        await("a reply", outcome::isDone);
        return outcome;
    }

    /** Each member's parent by its own account; a root or an orphan has none. */
    public Map<String, String> parents(String group) {
        Map<String, String> parents = new TreeMap<>();
        for (Host host : hosts) {
            if (host.isRunning()) {
                host.group(group)
                        .map(NodeStatus.GroupEntry::parent)
                        .ifPresent(parent -> parents.put(host.name(), parent));
            }
        }
        return parents;
    }

    /** Whom the running members take for the owner. */
    public Set<String> owners(String group) {
        return hosts.stream()
                .filter(Host::isRunning)
                .flatMap(host -> host.group(group).map(NodeStatus.GroupEntry::owner).stream())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    /** Tells the observer of each {@code OK FINISH}, at its instant. */
    public void observeFinishes(Consumer<Talker> observer) {
        applications.observeFinishes(observer);
    }

    /** Tells the observer of each event that a daemon reports, with its host's name. */
    public void observeEvents(BiConsumer<String, NodeEvent> observer) {
        eventObserver = observer;
    }
}
