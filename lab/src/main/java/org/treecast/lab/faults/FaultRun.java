package org.treecast.lab.faults;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.MeshMode;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeclaredRateCheck;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.checks.FinishCheck;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.Geography;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedDaemon;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.NodeStatus;

/** One seed's network, faults and verdict. */
public final class FaultRun {
    private static final String GROUP = "g";
    private static final Duration STORM = Duration.ofSeconds(20);
    private static final Duration RECOVERY = Duration.ofMinutes(2);

    /** Beyond its history, a daemon holds only the batches that it is filling. */
    private static final long SLACK_BYTES = 1 << 20;

    /** A MiB, less one batch. */
    private static final long SPARE_BYTES = (1 << 20) - (64 << 10);

    /** A relay gives a message up this much sooner, for the time that it would take to the next member. */
    private static final long LONGEST_HOP = millis(150);

    private final RandomGenerator random;
    private final SimulatedNetwork network;
    private final Consumer<String> diary;
    private final Delivery delivery;
    private final TreeKind tree;
    private final Host creator;
    private final long historyBytes;
    private final boolean limitsUplinks;
    private final HostUplinks uplinks;
    private final @Nullable BadPaths badPaths;
    private final Duration latency;
    private final DeclaredRateCheck declaredRates;
    private final List<String> faults = new ArrayList<>();

    /** @param diary is told of each fault and of each event that a daemon reports, with the time */
    public FaultRun(long seed, Consumer<String> diary) {
        random = new SplittableRandom(seed);
        network = SimulatedNetwork.of(
                seed, Geography.plane(random, random.nextInt(3, 10), random.nextBoolean() ? 20 : 150));
        this.diary = line -> diary.accept(
                String.format(Locale.ROOT, "%8.3f %s", network.timeline().now() / 1e9, line));
        network.observeEvents((host, event) -> this.diary.accept(host + ": " + event.text()));
        boolean live = random.nextInt(3) == 0;
        limitsUplinks = seed % 4 == 0;
        uplinks = new HostUplinks(network, random, this.diary);
        declaredRates = new DeclaredRateCheck(network);
        tree = limitsUplinks && random.nextBoolean()
                ? TreeKind.BALANCED
                : List.of(TreeKind.values()).get(random.nextInt(TreeKind.values().length));
        badPaths = seed % 3 == 0 ? new BadPaths(network, random, this.diary) : null;
        boolean timed = seed % 6 == 3 && tree != TreeKind.BLOOM;
        latency = Duration.ofMillis(timed ? List.of(100, 400, 1500).get(random.nextInt(3)) : 0);
        delivery = live || timed || tree == TreeKind.BLOOM ? Delivery.LIVE : Delivery.RELIABLE;
        creator = anyHost();
        historyBytes = random.nextInt(5) == 0 ? 512 << 10 : 256 << 20;
    }

    public SimulatedNetwork network() {
        return network;
    }

    /** Has the diary told of every frame too. */
    public FaultRun traced() {
        network.fabric().tap(new FrameTrace(network, diary));
        return this;
    }

    /** Returns the promises that were broken. A daemon that throws, or breaks an invariant, has broken one too. */
    public List<String> run() {
        FinishCheck finishes = new FinishCheck(network);
        try {
            setUp();
            storm();
            requireProgress();
        } catch (RuntimeException | AssertionError e) {
            Throwable origin = Objects.requireNonNullElse(e.getCause(), e);
            faults.add(
                    e + " at " + Arrays.stream(origin.getStackTrace()).limit(6).toList());
        }
        faults.addAll(0, finishes.faults());
        faults.addAll(declaredRates.faults());
        return faults;
    }

    private void storm() {
        FaultInjector injector = new FaultInjector(network, random, uplinks, GROUP, this::maySend, diary);
        int meanSpacingMs = random.nextInt(300, 5000);
        if (badPaths != null) {
            injector.add(badPaths::change);
        }
        for (long end = network.timeline().now() + STORM.toNanos();
                network.timeline().now() < end; ) {
            network.runFor(Duration.ofMillis(random.nextInt(4) == 0 ? 0 : random.nextInt(2 * meanSpacingMs)));
            injector.injectOne();
            checkMemory();
        }
        network.runFor(Duration.ofSeconds(1));
        injector.undoAll();
        if (badPaths != null && limitsUplinks) {
            badPaths.ease();
        }
        diary.accept("healed");
    }

    private void setUp() {
        network.fabric().setJitter(random.nextDouble(0.2));
        int fanout = List.of(1, 2, 2, 3, 8).get(random.nextInt(5));
        boolean hardNetwork = random.nextInt(3) == 0;
        for (Host host : network.hosts()) {
            host.tuning().fanout(fanout).history(historyBytes);
            if (hardNetwork && host.index() > 0 && random.nextInt(3) == 0) {
                diary.accept(
                        host.index() % 3 == 0
                                ? host.behindNat() + " is behind a symmetric NAT"
                                : host.behindHomeRouter() + " is behind a home router");
            } else if (hardNetwork && random.nextInt(3) == 0) {
                host.nic().blockUdp();
                diary.accept(host + " has no UDP");
            }
        }
        diary.accept(network.hosts().size() + " hosts, " + tree + ", " + delivery + ", fan-out " + fanout + ", history "
                + historyBytes);
        layOut();
        if (limitsUplinks) {
            uplinks.limit(declaredRates);
        }
        network.start();
        if (badPaths != null) {
            badPaths.begin();
        }
        diary.accept("the latency is " + latency.toMillis() + " ms");
        network.await(
                latency.isZero() ? creator.create(GROUP, tree, delivery) : creator.createTimed(GROUP, tree, latency));
        joinMembers();
        for (int i = random.nextInt(1, 3); i > 0; i--) {
            Talker talker = anySender().talker(GROUP).size(random.nextInt(4000)).perSecond(random.nextInt(5, 30));
            diary.accept(talker.daemon() + " streams as talker " + talker.id());
        }
    }

    /** Half of the runs give the strategies that read them routers to trace, or a static mesh. */
    private void layOut() {
        List<Host> hosts = network.hosts();
        if (tree == TreeKind.CAPTURE && random.nextBoolean()) {
            int range = random.nextInt(1, 4);
            network.fabric().setRouters(Geography.routerTree(random, hosts.size(), random.nextInt(1, 12)));
            hosts.forEach(host -> host.tuning().captureHops(range));
            diary.accept("traces show routers, and the capture range is " + range);
        } else if (isRouted() && random.nextBoolean()) {
            for (Host host : hosts) {
                List<Host> earlier = hosts.subList(0, host.index()).stream()
                        .filter(each -> !each.nic().isBehindNat())
                        .toList();
                List<Host> peers = earlier.isEmpty()
                        ? List.of()
                        : random.ints(random.nextInt(1, 3), 0, earlier.size())
                                .mapToObj(earlier::get)
                                .toList();
                host.tuning().mesh(MeshMode.STATIC).peers(peers.toArray(Host[]::new));
                diary.accept(host + " has a static mesh with " + peers);
            }
        }
    }

    private boolean isRouted() {
        return tree == TreeKind.LCP || tree == TreeKind.LA_LCP || tree == TreeKind.BLOOM;
    }

    /** Routed trees also run through daemons that are no members. */
    private void joinMembers() {
        boolean everybody = !isRouted() || random.nextBoolean();
        network.hosts().stream()
                .filter(host -> everybody || random.nextBoolean())
                .forEach(host -> host.join(GROUP));
        network.await("the members join", () -> network.hearers().stream().allMatch(Hearer::hasJoined));
    }

    private boolean maySend(SimulatedDaemon daemon) {
        return tree != TreeKind.BLOOM || daemon == creator.daemon();
    }

    private Host anySender() {
        return tree == TreeKind.BLOOM ? creator : anyHost();
    }

    private Host anyHost() {
        return network.hosts().get(random.nextInt(network.hosts().size()));
    }

    private void requireProgress() {
        network.runFor(Duration.ofSeconds(2));
        network.talkers().stream().filter(Talker::isSending).forEach(Talker::finish);
        awaitFinishes();
        await(() -> TreeCheck.faults(network, GROUP));
        await(() -> network.hearers().stream()
                .filter(each -> each.isListening() && !each.hasJoined())
                .map(each -> each.daemon() + " cannot join")
                .toList());
        if (faults.isEmpty() && limitsUplinks && tree == TreeKind.BALANCED) {

            faults.addAll(
                    new FittingPhase(network, uplinks, GROUP, diary).run(anyHost(), List.of(anyHost(), anyHost())));
            awaitFinishes();
        }
        if (!faults.isEmpty()) {
            return;
        }
        Talker last = anySender().talker(GROUP).send(3);
        diary.accept(last.daemon() + " has the last word as talker " + last.id());
        Result<Long> lastWord = last.finish();
        await(() -> lastWord.isDone() ? List.of() : List.of("the last word was never acknowledged"));
        await(() -> DeliveryCheck.faults(network, this::excuses, talker -> maySend(talker.daemon())));
        await(() -> TreeCheck.faults(network, GROUP));
        checkMemory();
    }

    private void awaitFinishes() {
        await(() -> network.talkers().stream()
                .filter(Talker::awaitsReply)
                .map(talker -> "talker " + talker.id() + " cannot finish")
                .toList());
    }

    /** A gap is right only where the data is gone: with its sender, with time in a live group, or for want of room. */
    private boolean excuses(Talker talker, long number, Hearer hearer, long at) {
        long sentAt = talker.sentAt(number);
        long sentSoFar =
                network.talkers().stream().mapToLong(each -> each.costUntil(at)).sum();
        // Once a receiver has a message from just before its join, it must be told of any hole behind that.
        boolean begun = hearer.events(talker).get(0).kind() == Hearer.Kind.MESSAGE;
        // A daemon whose clock has stood still, or that cannot rule that out since a peer has just restarted, cannot
        // tell what came before a join.
        boolean undated = sentAt <= hearer.joinedAt()
                && network.hosts().stream()
                        .anyMatch(host -> host.counter("suspends_noticed") > 0
                                || (host.daemon() != hearer.daemon()
                                        && host.inspect().startedAt() > 0
                                        && host.inspect().startedAt() > hearer.joinedAt() - seconds(10)));
        // A sender that has restarted may know nothing of a member, and keeps only the last MiB or so for those.
        boolean restarted = talker.daemon().inspect().startedAt() > hearer.joinedAt()
                && talker.daemon().inspect().counter("takeovers") > 0;
        // So may one whose group was founded apart from the member's.
        boolean foundedApart = talker.daemon()
                .inspect()
                .group(talker.group())
                .map(NodeStatus.GroupEntry::info)
                .filter(info -> !hearer.joinedId().equals(Optional.of(info.id())))
                .isPresent();
        boolean unknown = (restarted || foundedApart) && talker.bytesFrom(number) > SPARE_BYTES;
        // Until its next heartbeat, what a relay sends after a sleep seems to be as old as the sleep was long.
        boolean slept = network.hosts().stream().anyMatch(host -> host.counter("suspends_noticed") > 0);
        return !talker.isBackedByItsDaemon()
                || unknown
                || undated
                || (!latency.isZero() && (slept || at - sentAt >= latency.toNanos() / 2 - LONGEST_HOP))
                || (delivery == Delivery.LIVE
                        && at - sentAt >= talker.daemon().settings().maxLag().toNanos() / 2)
                || ((sentAt > hearer.joinedAt()
                                || hearer.joinedCutOffFrom(talker.daemon())
                                || hearer.joinedBehindAQueue()
                                || begun)
                        && sentSoFar > historyBytes / 2);
    }

    private void await(Supplier<List<String>> check) {
        List<String> found = check.get();
        for (long end = network.timeline().now() + RECOVERY.toNanos() + sendingNanos();
                !found.isEmpty() && faults.isEmpty() && network.timeline().now() < end;
                found = check.get()) {
            network.runFor(Duration.ofSeconds(1));
        }
        faults.addAll(found);
    }

    /** A strategy that ignores uplinks may have the slowest one make every copy of all that was sent. */
    private long sendingNanos() {
        long bytes = network.talkers().stream()
                .mapToLong(talker -> talker.bytesFrom(1))
                .sum();
        return tree == TreeKind.BALANCED
                ? 0
                : (long) (1e9 * bytes * network.hosts().size() / uplinks.slowest());
    }

    private void checkMemory() {
        for (Host host : network.hosts()) {
            if (host.daemon().isAlive()
                    && host.inspect().bufferBytes()
                            > Math.min(historyBytes, host.inspect().status().historyBytes()) + SLACK_BYTES) {
                faults.add(host + " holds " + host.inspect().bufferBytes() + " bytes of buffers");
            }
        }
    }
}
