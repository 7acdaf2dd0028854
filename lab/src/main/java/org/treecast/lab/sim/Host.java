package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.treecast.config.AccessRule;
import org.treecast.config.Delivery;
import org.treecast.config.GatewaySettings;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.OverlaySettings;
import org.treecast.config.TreeKind;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.event.NodeEvent;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Revocation;

/** A virtual machine with a daemon on it, and all that can happen to one. */
public final class Host {
    private static final double GIGABIT = 125e6;

    final Set<Pipe> pipes = new LinkedHashSet<>();

    private final SimulatedNetwork network;
    private final Fabric fabric;
    private final String name;
    private final int index;
    private final NodeId id;
    private final UplinkQueue uplink;
    private final HostEventLog events;
    private final Tuning tuning = new Tuning();
    private final Traffic traffic = new Traffic();

    // What the real daemon keeps in its state folder.
    private final Map<String, GroupInfo> created = new LinkedHashMap<>();
    private List<HostPort> knownAddresses = List.of();
    private List<AccessRule> rules = List.of();
    private long invitedAt;
    private long startedAt;

    private UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);
    private @Nullable DaemonRun process;
    private @Nullable Node node;
    private HostPort address;
    private int moves;
    private boolean online = true;
    private boolean hidden;
    private boolean blocksUdp;
    private boolean usesBbr;
    private double lossRate;
    private double downlink = GIGABIT;

    Host(SimulatedNetwork network, String name, int index) {
        this.network = network;
        this.fabric = network.fabric();
        this.name = name;
        this.index = index;
        this.events = new HostEventLog(event -> network.onEvent(name, event));
        this.uplink = new UplinkQueue(fabric, GIGABIT);
        this.id = new NodeId(fabric.random.nextLong(), fabric.random.nextLong());
        this.address = new HostPort("10." + index + ".0", Fabric.PORT);
        fabric.bind(address.host(), this);
        fabric.bind(dnsName().host(), this);
    }

    public String name() {
        return name;
    }

    public int index() {
        return index;
    }

    public NodeId id() {
        return id;
    }

    /** Takes effect at the next start. */
    public Tuning tuning() {
        return tuning;
    }

    public OverlaySettings settings() {
        return tuning.settings(name);
    }

    public Traffic traffic() {
        return traffic;
    }

    /** For a test to call directly. The node's invariants are checked once the caller is done, before time passes. */
    public Node node() {
        process().soon(() -> {});
        return runningNode();
    }

    /** The latest events that its daemon has reported, oldest first. A restart does not clear them. */
    public List<NodeEvent> events() {
        return events.latest();
    }

    Node runningNode() {
        return requireNonNull(node, "never started");
    }

    public long startedAt() {
        return startedAt;
    }

    public boolean isAlive() {
        return process != null && process.isAlive();
    }

    public boolean isRunning() {
        return process != null && process.isRunning();
    }

    public boolean isFrozen() {
        return isAlive() && !isRunning();
    }

    /** The bytes in buffers that this run of the daemon has not released. */
    public long bufferBytes() {
        return allocator.metric().usedHeapMemory();
    }

    public int connections() {
        return pipes.size();
    }

    public long counter(String counter) {
        return runningNode().status().counters().getOrDefault(counter, 0L);
    }

    public Optional<NodeStatus.GroupEntry> group(String group) {
        return runningNode().status().groups().stream()
                .filter(entry -> entry.group().equals(group))
                .findFirst();
    }

    public Host start() {
        DaemonRun run = new DaemonRun(
                fabric.timeline,
                fabric.random.nextLong(),
                () -> network.invariants().afterEvent(name, runningNode()));
        process = run;
        startedAt = fabric.timeline.now();
        allocator = new UnpooledByteBufAllocator(false, true);
        OverlaySettings settings = settings();
        RandomGenerator random = new SplittableRandom(fabric.random.nextLong());
        AccessPolicy access = new AccessPolicy();
        access.setRules(rules);
        Node started = new Node(new Environment(
                id,
                settings,
                run,
                random,
                dialer(run, settings.link()),
                (target, answer) -> fabric.trace(this, run, target, answer),
                signer(),
                allocator,
                new Counters(),
                access,
                events));
        node = started;
        run.handle(() -> {
            started.remember(knownAddresses);
            started.onLocalAddresses(online ? List.of(address) : List.of());
            started.start();
            List.copyOf(created.values())
                    .forEach(
                            info -> started.multicast().restore(info, true, null, keeper(info.name(), new Result<>())));
        });
        return this;
    }

    private Dialer dialer(DaemonRun run, LinkMode mode) {
        return new Dialer() {
            @Override
            public Set<Transport> transports() {
                return mode == LinkMode.AUTO
                        ? EnumSet.allOf(Transport.class)
                        : EnumSet.of(Transport.valueOf(mode.name()));
            }

            @Override
            public boolean tcpBearsLoss() {
                return usesBbr;
            }

            @Override
            public void dial(HostPort to, Transport transport, Outcome outcome) {
                fabric.dial(Host.this, run, to, transport, outcome);
            }
        };
    }

    /** The process dies; its host closes its connections. */
    public void crash() {
        if (isAlive()) {
            knownAddresses = runningNode().knownAddresses();
            process().kill();
            List.copyOf(pipes).forEach(Pipe::close);
        }
    }

    /** SIGTERM. */
    public void stop() {
        DaemonRun run = process();
        run.stopping = true;
        run.soon(() -> runningNode().leave(this::crash));
    }

    public void freeze() {
        process().freeze();
    }

    /** Sleeps as a laptop does: it is off the network, and its clock stands still until {@link #wake}. */
    public void suspend() {
        goOffline();
        process().suspend();
    }

    public void wake() {
        comeOnline();
        thaw();
    }

    public void thaw() {
        process().thaw();
    }

    public void goOffline() {
        online = false;
    }

    public void comeOnline() {
        online = true;
    }

    /** Loses its address now, and gets another after that long. */
    public void move(Duration offline) {
        fabric.unbind(address.host());
        online = false;
        address = new HostPort("10." + index + "." + ++moves, Fabric.PORT);
        noticeAddresses();
        int move = moves;
        fabric.timeline.after(offline.toNanos(), () -> {
            if (move == moves) {
                online = true;
                fabric.bind(address.host(), this);
                noticeAddresses();
            }
        });
    }

    /** The real daemon polls its interfaces. */
    private void noticeAddresses() {
        process().after(millis(100), () -> {
            runningNode().onLocalAddresses(online ? List.of(address) : List.of());
            List.copyOf(pipes).stream()
                    .filter(pipe -> !pipe.keepsItsAddress())
                    .forEach(pipe -> pipe.sever("the address is gone"));
        });
    }

    /** Puts it behind NAT. */
    public Host hide() {
        hidden = true;
        return this;
    }

    public Host blockUdp() {
        blocksUdp = true;
        return this;
    }

    public Host useBbr() {
        usesBbr = true;
        return this;
    }

    /** What its connections report; no frame is lost or delayed for it. */
    public void setLossRate(double share) {
        lossRate = share;
    }

    /** All its connections share the uplink; the downlink holds for each alone. */
    public void throttle(double upBytesPerSecond, double downBytesPerSecond) {
        uplink.setRate(upBytesPerSecond);
        downlink = downBytesPerSecond;
    }

    public void unthrottle() {
        throttle(GIGABIT, GIGABIT);
    }

    /** Gives it access rules, as a reload does if it runs. */
    public void setRules(String... lines) {
        rules = Arrays.stream(lines).map(AccessRule::parse).toList();
        if (isAlive()) {
            process().handle(() -> runningNode().reconfigure(settings().peers(), rules, GatewaySettings.NONE));
        }
    }

    /** Gives it a new credential, for its next start. */
    public void invite() {
        invitedAt = fabric.timeline.now();
    }

    /** Hands this daemon the network key's word that the other's credential no longer counts. */
    public void revoke(Host other) {
        long now = fabric.timeline.now();
        process()
                .handle(() -> runningNode()
                        .revocations()
                        .add(List.of(new Revocation(other.name, now, new Bytes(Revocation.content(other.name, now))))));
    }

    /** Signs as this host, for a test in which it sends what its daemon would not. */
    public Signer signer() {
        return new CheapSigner(id, pass());
    }

    PeerCertificate pass() {
        return new PeerCertificate(name, invitedAt);
    }

    public Result<GroupInfo> create(String group, TreeKind tree, Delivery delivery) {
        Result<GroupInfo> outcome = new Result<>();
        process()
                .handle(() -> runningNode()
                        .multicast()
                        .create(new GroupRef.Name(group), tree, delivery, keeper(group, outcome)));
        return outcome;
    }

    private Membership.Listener keeper(String group, Result<GroupInfo> outcome) {
        return new Membership.Listener() {
            @Override
            public void onJoined(GroupInfo info) {
                created.put(group, info);
                outcome.ok(info);
            }

            @Override
            public void onEnded(Refusal reason) {
                if (reason.code() == Refusal.Code.NO_GROUP) {
                    created.remove(group);
                }
                if (!outcome.isDone()) {
                    outcome.refused(reason);
                }
            }
        };
    }

    public Hearer join(String group) {
        return network.register(new Hearer(this, network.timeline(), group));
    }

    public Talker talker(String group) {
        return network.register(
                new Talker(this, network.timeline(), group, network.talkers().size(), network::onFinished));
    }

    public Result<TreeView> tree(String group) {
        Result<TreeView> outcome = new Result<>();
        process().handle(() -> runningNode().multicast().tree(GroupRef.parse(group), outcome));
        return outcome;
    }

    public Result<GroupInfo> delete(String group) {
        Result<GroupInfo> outcome = new Result<>();
        process().handle(() -> runningNode().multicast().delete(GroupRef.parse(group), outcome));
        return outcome;
    }

    @Override
    public String toString() {
        return name;
    }

    HostPort dnsName() {
        return new HostPort(name + ".example", Fabric.PORT);
    }

    HostPort address() {
        return address;
    }

    DaemonRun process() {
        return requireNonNull(process, "never started");
    }

    ByteBufAllocator allocator() {
        return allocator;
    }

    boolean isOnline() {
        return online;
    }

    public boolean isHidden() {
        return hidden;
    }

    boolean blocksUdp() {
        return blocksUdp;
    }

    double lossRate() {
        return lossRate;
    }

    UplinkQueue uplink() {
        return uplink;
    }

    double downlinkBytesPerSecond() {
        return downlink;
    }

    /**
     * Sends bytes as a frame over its connection to the other, behind the daemon's back. Returns whether it has one.
     */
    public boolean inject(Host to, byte[] frame) {
        Optional<Pipe> pipe =
                pipes.stream().filter(each -> each.peer().equals(to.id)).reduce((older, newer) -> newer);
        pipe.ifPresent(open -> open.launch(new Bytes(frame)));
        return pipe.isPresent();
    }

    boolean anyUplinkIsFull() {
        return network.hosts().stream().anyMatch(host -> host.uplink.isFull());
    }

    Set<Host> unheard() {
        return fabric.unheardBy(this);
    }
}
