package org.treecast.daemon;

import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.daemon.api.ApiServer;
import org.treecast.daemon.api.Services;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.lan.LanGateway;
import org.treecast.daemon.link.PeerPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.state.KnownDaemons;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.daemon.trace.RouterTracer;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.env.Environment;

/** One host's daemon, put together. Several can run in one JVM. */
public final class Daemon implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

    /** Each step of stopping bounds its own time; this is for a disk that hangs. */
    private static final int STEP_TIMEOUT_SECONDS = 10;

    /** Undoes the start, last step first. */
    private final Deque<Runnable> stopSteps = new ArrayDeque<>();

    private final CountDownLatch stopped = new CountDownLatch(1);
    private final Loop loop;
    private int port;
    private List<HostPort> addresses = List.of();

    private Daemon(Loop loop) {
        this.loop = loop;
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

    /** Where other daemons reach it. */
    public int port() {
        return port;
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
        NetworkKey key = settings.key() == null ? OwnNetwork.key(folder) : NetworkKey.read(settings.key());
        Identity identity = Identity.open(folder.path(), key);
        PeerPort peerPort = PeerPort.open(
                loop, identity, settings.listen(), settings.overlay().link(), loop.counters());
        stopSteps.push(peerPort::close);
        port = peerPort.port();

        Node node = loop.call(() -> new Node(environment(settings, identity, peerPort)));
        KnownDaemons known = new KnownDaemons(loop, folder, node::knownAddresses);
        StandingGroups standing = new StandingGroups(loop, folder, node.multicast());
        String name = settings.overlay().name();
        LanGateway gateway =
                settings.gateway().isGateway() ? loop.call(() -> new LanGateway(loop, node, settings.gateway())) : null;
        ApiServer api = new ApiServer(
                loop,
                settings.socket(),
                new Services(
                        name, node.multicast(), standing, node::status, gateway == null ? Channels.NONE : gateway));
        stopSteps.push(() -> awaitOnLoop("leaving the groups", node::leave));
        if (gateway != null) {
            stopSteps.push(() -> awaitOnLoop("closing the gateway", gateway::close));
        }
        stopSteps.push(() -> awaitOnLoop("storing the groups", standing::close));
        stopSteps.push(() -> awaitOnLoop("storing the peers", known::close));
        stopSteps.push(api::close);

        Consumer<List<HostPort>> onAddresses = found -> {
            addresses = found;
            node.onLocalAddresses(found);
        };
        loop.run(() -> {
            node.remember(known.addresses());
            peerPort.watchAddresses(onAddresses, node::hasSilentLink);
            node.start();
            peerPort.accept(node::onAccepted);
            standing.restore();
            known.start();
            api.serve();
        });
        HostPort listening = new HostPort(settings.listen().host(), port);
        LOG.info("{} listens at {} and serves {}", name, listening, settings.socket());
        if (settings.key() == null) {
            OwnNetwork.explain(folder, loop.call(() -> addresses), port);
        }
    }

    private Environment environment(Settings settings, Identity identity, PeerPort peerPort) {
        return new Environment(
                identity.id(),
                settings.overlay(),
                loop,
                new SplittableRandom(new SecureRandom().nextLong()),
                peerPort,
                new RouterTracer(loop),
                identity.notary(),
                loop.allocator(),
                loop.counters());
    }

    /** @param step runs what it is given once it is done */
    private void awaitOnLoop(String what, Consumer<Runnable> step) {
        CountDownLatch done = new CountDownLatch(1);
        loop.run(() -> loop.soon(() -> step.accept(done::countDown)));
        try {
            if (!done.await(STEP_TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
                LOG.warn("Stopping without {}, which took over {} s", what, STEP_TIMEOUT_SECONDS);
            }
        } catch (InterruptedException hurry) {
            Thread.currentThread().interrupt();
        }
    }
}
