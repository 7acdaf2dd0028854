package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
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
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.treecast.config.LogSettings;
import org.treecast.daemon.log.Log;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.event.NodeEvent;

/** Hosts on a virtual network, and the passing of time. Every host starts from the first unless told otherwise. */
public final class SimulatedNetwork {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final Timeline timeline = new Timeline();
    private final InvariantCheck invariants = new InvariantCheck(timeline);
    private final Fabric fabric;
    private final Map<String, Host> hosts = new LinkedHashMap<>();
    private final List<Hearer> listeners = new ArrayList<>();
    private final List<Talker> talkers = new ArrayList<>();
    private Consumer<Talker> finishObserver = talker -> {};
    private BiConsumer<String, NodeEvent> eventObserver = (host, event) -> {};

    /** The hosts are not started yet, so that they can be tuned. */
    public SimulatedNetwork(long seed, List<String> names, ToDoubleBiFunction<Host, Host> rttMs) {
        fabric = new Fabric(timeline, new SplittableRandom(seed), rttMs);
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
        Host host = new Host(this, name, hosts.size());
        if (!hosts.isEmpty()) {
            host.tuning().peers(hosts.values().iterator().next());
        }
        hosts.put(name, host);
        return host;
    }

    /** Starts every host, and lets them find each other. */
    public SimulatedNetwork start() {
        hosts.values().forEach(Host::start);
        runFor(Duration.ofSeconds(3));
        return this;
    }

    public Host host(String name) {
        return requireNonNull(hosts.get(name), name);
    }

    public List<Host> hosts() {
        return List.copyOf(hosts.values());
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

    public List<Hearer> listeners() {
        return listeners;
    }

    public List<Talker> talkers() {
        return talkers;
    }

    /** The talker that receivers know by this word. */
    public Talker talkerCalled(String word) {
        return talkers.stream()
                .filter(talker -> talker.word().equals(word))
                .findFirst()
                .orElseThrow();
    }

    /** Joins every running host, and returns their receivers by name. */
    public Map<String, Hearer> allJoin(String group) {
        Map<String, Hearer> joined = new LinkedHashMap<>();
        hosts.values().stream().filter(Host::isRunning).forEach(host -> joined.put(host.name(), host.join(group)));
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
        if (!runUntil(PATIENCE, condition)) {
            throw new AssertionError("not within " + PATIENCE.toSeconds() + " s: " + what);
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
        for (Host host : hosts.values()) {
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
        return hosts.values().stream()
                .filter(Host::isRunning)
                .flatMap(host -> host.group(group).map(NodeStatus.GroupEntry::owner).stream())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    /** Tells the observer of each {@code OK FINISH}, at its instant. */
    public void observeFinishes(Consumer<Talker> observer) {
        finishObserver = observer;
    }

    /** Tells the observer of each event that a daemon reports, with its host's name. */
    public void observeEvents(BiConsumer<String, NodeEvent> observer) {
        eventObserver = observer;
    }

    void onEvent(String host, NodeEvent event) {
        eventObserver.accept(host, event);
    }

    void onFinished(Talker talker) {
        finishObserver.accept(talker);
    }

    Hearer register(Hearer listener) {
        listeners.add(listener);
        return listener;
    }

    Talker register(Talker talker) {
        talkers.add(talker);
        return talker;
    }
}
