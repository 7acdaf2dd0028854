package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.AccessRule;
import org.treecast.config.Delivery;
import org.treecast.config.GatewaySettings;
import org.treecast.config.OverlaySettings;
import org.treecast.config.TreeKind;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Revocation;

/** The daemon that is installed on one host: its settings and credential, which outlast its runs, and its life. */
public final class SimulatedDaemon {
    /** How long a real daemon, which polls its interfaces, takes to notice a change. */
    private static final long ADDRESS_POLL = millis(100);

    private final String name;
    private final NodeId id;
    private final Timeline timeline;
    private final DaemonLauncher launcher;
    private final HostEventLog events;
    private final Tuning tuning = new Tuning();
    private final SimulatedStateFolder state = new SimulatedStateFolder();
    private List<AccessRule> rules = List.of();
    private long invitedAt;
    private @Nullable DaemonRun run;

    SimulatedDaemon(String name, NodeId id, Timeline timeline, DaemonLauncher launcher, HostEventLog events) {
        this.name = name;
        this.id = id;
        this.timeline = timeline;
        this.launcher = launcher;
        this.events = events;
    }

    public String name() {
        return name;
    }

    NodeId id() {
        return id;
    }

    VirtualNic nic() {
        return launcher.nic();
    }

    Tuning tuning() {
        return tuning;
    }

    public OverlaySettings settings() {
        return tuning.settings(name);
    }

    /** The latest run, alive or not. */
    DaemonRun run() {
        return requireNonNull(run, "never started");
    }

    public DaemonInspector inspect() {
        return new DaemonInspector(run(), events);
    }

    /** A frozen daemon is alive. */
    public boolean isAlive() {
        return run != null && run.loop().isAlive();
    }

    boolean isRunning() {
        return run != null && run.loop().isRunning();
    }

    void start() {
        DaemonRun started = launcher.launch(signer(), settings(), rules, events);
        run = started;
        started.loop().handle(() -> {
            started.node().remember(state.knownAddresses());
            started.updateAddresses();
            started.node().start();
            state.restoreGroups(started.node().multicast());
        });
    }

    void crash() {
        if (isAlive()) {
            state.saveAddresses(run().node().knownAddresses());
            run().kill();
        }
    }

    /** SIGTERM. */
    void stop() {
        Node node = run().node();
        run().loop().shutDown(() -> node.leave(this::crash));
    }

    /** Runs something as one event of this daemon, such as a packet from a LAN. */
    public void handle(Runnable event) {
        run().loop().handle(event);
    }

    void onAddressChanged() {
        run().loop().after(ADDRESS_POLL, run()::updateAddresses);
    }

    Result<GroupInfo> create(String group, TreeKind tree, Delivery delivery, Duration latency) {
        return run().request((multicast, reply) ->
                multicast.create(new GroupRef.Name(group), tree, delivery, latency, state.recorder(group, reply)));
    }

    /** Gives it access rules, as a reload does if it runs. */
    public void setRules(String... lines) {
        rules = Arrays.stream(lines).map(AccessRule::parse).toList();
        if (isAlive()) {
            handle(() -> run().node().reconfigure(settings().peers(), rules, GatewaySettings.NONE));
        }
    }

    /** Gives it a new credential, for its next start. */
    public void invite() {
        invitedAt = timeline.now();
    }

    /** Hands this daemon a revocation of that host's credential, signed with the network key. */
    public void revoke(String host) {
        long now = timeline.now();
        var revocation = new Revocation(host, now, new Bytes(Revocation.content(host, now)));
        handle(() -> run().node().revocations().add(List.of(revocation)));
    }

    /** Signs as this daemon, for a test in which it sends what a real one would not. */
    public CheapSigner signer() {
        return new CheapSigner(id, new PeerCertificate(name, invitedAt));
    }

    @Override
    public String toString() {
        return name;
    }
}
