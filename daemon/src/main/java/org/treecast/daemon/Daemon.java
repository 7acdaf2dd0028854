package org.treecast.daemon;

import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.EtcdSettings;
import org.treecast.config.GatewaySettings;
import org.treecast.config.HostPort;
import org.treecast.config.Operations;
import org.treecast.config.Problem;
import org.treecast.config.ProxyUrl;
import org.treecast.config.Settings;
import org.treecast.daemon.api.ApiServer;
import org.treecast.daemon.api.ApiSessionFactory;
import org.treecast.daemon.api.DaemonRequests;
import org.treecast.daemon.doctor.Doctor;
import org.treecast.daemon.etcd.EtcdStore;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.event.EventLogger;
import org.treecast.daemon.event.LinkLosses;
import org.treecast.daemon.http.HttpRoutes;
import org.treecast.daemon.http.HttpServer;
import org.treecast.daemon.http.Metrics;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.lan.LanGateway;
import org.treecast.daemon.link.PeerPort;
import org.treecast.daemon.log.Log;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.report.StatusReport;
import org.treecast.daemon.report.TreeReport;
import org.treecast.daemon.state.KnownDaemons;
import org.treecast.daemon.state.RevokedHosts;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.daemon.trace.RouterTracer;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.LinkEvent;

/** One host's daemon: makes its parts, connects them, and stops them in order. Several can run in one JVM. */
public final class Daemon implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

    /** Each step of stopping has a timeout of its own. This one ends a step that is stuck on a disk that hangs. */
    private static final int STEP_TIMEOUT_SECONDS = 10;

    /** Undoes the start, last step first. */
    private final Deque<Runnable> stopSteps = new ArrayDeque<>();

    private final CountDownLatch stopped = new CountDownLatch(1);
    private final Loop loop;
    private final LinkLosses losses;
    private int port;
    private int httpPort;
    private CompletionStage<Void> firstLane = new CompletableFuture<>();
    private @Nullable SettingsReload reload;
    private List<HostPort> addresses = List.of();

    private Daemon(Loop loop) {
        this.loop = loop;
        this.losses = loop.call(() -> new LinkLosses(loop.counters()));
    }

    /** Returns once the daemon serves. If it cannot, nothing is left running. */
    public static Daemon start(Settings settings) throws Problem {
        return start(settings, Loop.start());
    }

    public static Daemon start(Settings settings, Natives natives) throws Problem {
        return start(settings, Loop.start(natives));
    }

    private static Daemon start(Settings settings, Loop loop) throws Problem {
        Daemon daemon = new Daemon(loop);
        try {
            daemon.assemble(settings);
            return daemon;
        } catch (Problem | RuntimeException failure) {
            daemon.close();
            throw failure;
        }
    }

    /** The port at which other daemons reach it. */
    public int port() {
        return port;
    }

    /** The dashboard's port; 0 if there is none. */
    public int httpPort() {
        return httpPort;
    }

    /** Completes when it first sends on a lane, which only a stream with a latency or on a lossy path asks for. */
    public CompletionStage<Void> firstLane() {
        return firstLane;
    }

    /** Takes the peers, the policy and the access rules from these settings. */
    public synchronized void reload(Settings settings) {
        if (reload != null && !stopSteps.isEmpty()) {
            reload.apply(settings);
        }
    }

    /** Waits until {@link #close} is done. */
    public void awaitStop() throws InterruptedException {
        stopped.await();
    }

    /** Stops taking requests, leaves the groups cleanly, and waits for that. Standing state is kept. */
    @Override
    public synchronized void close() {
        try {
            while (!stopSteps.isEmpty()) {
                stopSteps.pop().run();
            }
        } finally {
            loop.close();
            stopped.countDown();
        }
    }

    private void assemble(Settings settings) throws Problem {
        if (settings.gateway().isGateway()) {
            LanGateway.check(loop, settings.gateway());
        }
        StateFolder folder = StateFolder.open(settings.state());
        stopSteps.push(folder::close);
        Identity identity = Identity.open(
                folder.path(),
                settings.key() == null ? OwnNetwork.key(folder) : settings.key(),
                settings.overlay().name());
        PeerPort peerPort = openPort(settings, identity);
        EtcdStore etcd = openEtcd(settings.operations().etcd(), identity);
        EventHistory events = loop.call(() -> new EventHistory(System::currentTimeMillis, loop.counters()));
        Node node = loop.call(() -> new Node(environment(settings, identity, peerPort, events), etcd));
        reload = new SettingsReload(loop, node, settings);
        KnownDaemons known = new KnownDaemons(loop, folder, node::knownAddresses);
        RevokedHosts revoked = new RevokedHosts(loop, folder, node.revocations());
        StandingGroups standing = new StandingGroups(loop, folder, node.multicast());
        LanGateway gateway = openGateway(settings.gateway(), node, folder);
        Channels channels = gateway == null ? Channels.NONE : gateway;
        Supplier<Optional<String>> directoryProblem = etcd == null ? Optional::empty : etcd::problem;
        Doctor doctor = new Doctor(loop, peerPort, node, identity, channels, standing::findings, directoryProblem);
        StatusReport status = new StatusReport(node::status, channels::status, standing);
        serveHttp(settings.operations(), node, channels, status, events);
        DaemonRequests requests = new DaemonRequests(
                standing,
                status,
                new TreeReport(node.multicast()::tree, channels),
                new OperatorRequests(node, doctor, revoked));
        ApiServer api = new ApiServer(
                loop,
                settings.socket(),
                settings.operations(),
                new ApiSessionFactory(loop, identity.name(), node.multicast(), events, requests));

        stopSteps.push(() -> awaitOnLoop("leaving the groups", node::leave));
        if (gateway != null) {
            stopSteps.push(() -> awaitOnLoop("closing the gateway", gateway::close));
        }
        stopSteps.push(() -> awaitOnLoop("storing the groups", standing::close));
        stopSteps.push(() -> awaitOnLoop("storing the peers", known::close));
        stopSteps.push(() -> awaitOnLoop("storing the revocations", revoked::close));
        stopSteps.push(api::close);
        loop.run(() -> {
            node.fitInto(Runtime.getRuntime().maxMemory());
            revoked.restore();
            node.remember(known.addresses());
            peerPort.watchAddresses(
                    found -> {
                        addresses = found;
                        node.onLocalAddresses(found);
                    },
                    node::hasSilentLink,
                    node::isResting);
            node.start();
            peerPort.receiveDatagrams(node::onDatagram);
            peerPort.accept(node::onAccepted);
            standing.restore();
            known.start();
            api.serve();
        });
        logStart(settings, identity.name(), folder);
    }

    private PeerPort openPort(Settings settings, Identity identity) throws Problem {
        PeerPort peerPort = PeerPort.open(
                loop, identity, settings.listen(), settings.overlay().link());
        stopSteps.push(peerPort::close);
        port = peerPort.port();
        firstLane = peerPort.firstLane();
        ProxyUrl proxy = settings.operations().proxy();
        if (proxy != null) {
            peerPort.useProxy(proxy);
            LOG.info("Other daemons are dialled through the proxy {}, and only over TCP", proxy);
        }
        return peerPort;
    }

    private void logStart(Settings settings, String name, StateFolder folder) {
        LOG.info(
                "{} listens at {} and serves {}",
                name,
                new HostPort(settings.listen().host(), port),
                settings.socket());
        if (settings.key() == null) {
            OwnNetwork.explain(folder, loop.call(() -> addresses), port);
        }
    }

    private @Nullable LanGateway openGateway(GatewaySettings settings, Node node, StateFolder folder) throws Problem {
        return settings.isGateway() ? LanGateway.open(loop, node, settings, folder) : null;
    }

    private @Nullable EtcdStore openEtcd(@Nullable EtcdSettings settings, Identity identity) throws Problem {
        if (settings == null) {
            return null;
        }
        EtcdStore etcd = new EtcdStore(loop, settings, identity.network(), EtcdStore.LEASE_SECONDS);
        stopSteps.push(() -> awaitOnLoop("writing to etcd", etcd::close));
        return etcd;
    }

    private void serveHttp(
            Operations operations, Node node, Channels channels, StatusReport status, EventHistory events)
            throws Problem {
        HostPort address = operations.http();
        if (address != null) {
            HttpRoutes routes = new HttpRoutes(
                    Stream.concat(Stream.of(address.host()), operations.httpHosts().stream())
                            .toList(),
                    status,
                    new TreeReport(node::watch, channels),
                    node::listGroups,
                    node::isInNetwork,
                    events,
                    () -> Metrics.render(node.status(), channels.status(), losses.byPeer()),
                    loop.counters());
            HttpServer http = new HttpServer(loop, address, routes);
            stopSteps.push(http::close);
            httpPort = http.port();
            LOG.info("The dashboard is at http://{}/", new HostPort(address.host(), httpPort));
        }
    }

    private Environment environment(Settings settings, Identity identity, PeerPort peerPort, EventHistory events) {
        AccessPolicy access = new AccessPolicy();
        access.setRules(settings.operations().access());
        return new Environment(
                identity.id(),
                settings.overlay().named(identity.name()),
                loop,
                new SplittableRandom(new SecureRandom().nextLong()),
                peerPort,
                new RouterTracer(loop),
                identity.signer(),
                loop.allocator(),
                loop.counters(),
                access,
                new EventLogger(Log.OF_PROCESS, loop.counters())
                        .andThen(events::add)
                        .andThen(losses)
                        .andThen(event -> {
                            if (event instanceof LinkEvent.IdentityShared) {
                                LOG.warn("One of the two is a copy; {}", identity.cureForCopy());
                            }
                        }));
    }

    /** Runs the step on the loop, and waits until it calls the callback that it is given. */
    private void awaitOnLoop(String what, Consumer<Runnable> step) {
        CountDownLatch done = new CountDownLatch(1);
        loop.run(() -> loop.soon(() -> step.accept(done::countDown)));
        try {
            if (!done.await(STEP_TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
                LOG.warn("Stopping without {}, which took over {} s", what, STEP_TIMEOUT_SECONDS);
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
