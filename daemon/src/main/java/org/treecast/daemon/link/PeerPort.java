package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.config.ProxyUrl;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.link.Handshake.HandshakeStarter;
import org.treecast.daemon.loop.LoadFailure;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.NativeLibrary;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Transport;

/**
 * The port on which a daemon meets its peers. {@link #dial} is for the loop's thread and the rest for any; every
 * callback comes on the loop.
 */
public final class PeerPort implements Dialer, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PeerPort.class);

    private final Map<Transport, TransportDriver> drivers = new EnumMap<>(Transport.class);
    private final CompletableFuture<@Nullable Void> closed = new CompletableFuture<>();
    private final boolean kernelHasBbr = TcpDriver.usesBbr();
    private final OpenConnections connections = new OpenConnections();
    private final Loop loop;
    private final LanePort lanes;
    private final DnsResolver resolver;
    private final ListeningSockets sockets;
    private final InetSocketAddress address;
    private @Nullable AddressMonitor addressMonitor;
    private @Nullable ProxyUrl proxy;
    private boolean stopping;

    private PeerPort(
            Loop loop,
            OwnCertificate own,
            NetworkTrust trust,
            HandshakeLimits limits,
            InetSocketAddress listen,
            LinkMode mode,
            DnsResolver.NameService lookup)
            throws Problem {
        this.loop = loop;
        lanes = new LanePort(loop);
        HandshakeStarter handshakes = (engine, closeSocket, outcome) ->
                new Handshake(loop, trust, limits.handshakeNanos(), connections, engine, closeSocket, outcome);
        resolver = new DnsResolver(loop, limits.handshakeNanos(), lookup);
        if (mode != LinkMode.TCP) {
            LoadFailure noQuic = quicFailure(loop, mode);
            if (noQuic == null) {
                drivers.put(Transport.UDP, new QuicDriver(loop, lanes, own, trust, handshakes, limits.answerNanos()));
            } else {
                LOG.info("Links use TCP only, as QUIC's native library is not loaded: {}", noQuic);
            }
        }
        if (mode != LinkMode.UDP) {
            drivers.put(Transport.TCP, new TcpDriver(loop, own, trust, handshakes, limits.answerNanos()));
        }
        sockets = new ListeningSockets(drivers, listen, handshakes, limits.maxPending(), loop.counters());
        address = sockets.address();
    }

    /** Binds the port, for the transports that the mode allows. Port 0 takes any that is free. */
    public static PeerPort open(Loop loop, Identity identity, HostPort listen, LinkMode mode) throws Problem {
        return open(
                loop, identity, new NetworkTrust(identity), HandshakeLimits.DEFAULT, listen, mode, DnsResolver::system);
    }

    static PeerPort open(
            Loop loop,
            Identity identity,
            NetworkTrust trust,
            HandshakeLimits limits,
            HostPort listen,
            LinkMode mode,
            DnsResolver.NameService lookup)
            throws Problem {
        InetSocketAddress address = ListeningSockets.resolve(listen, lookup);
        return loop.call(() -> new PeerPort(loop, new OwnCertificate(identity), trust, limits, address, mode, lookup));
    }

    /** Throws if {@link #open} would, for any reason but the port itself. It binds nothing. */
    public static void check(Loop loop, HostPort listen, LinkMode mode) throws Problem {
        ListeningSockets.check(listen);
        if (mode == LinkMode.UDP) {
            quicFailure(loop, mode);
        }
    }

    /** Null if QUIC works. Throws if it does not, and the mode has nothing else. */
    private static @Nullable LoadFailure quicFailure(Loop loop, LinkMode mode) throws Problem {
        LoadFailure failure = NativeLibrary.QUIC.failure(loop.natives()).orElse(null);
        if (failure != null && mode == LinkMode.UDP) {
            throw Problem.failure("--link udp needs QUIC's native library, but " + failure
                    + ", or else use --link auto or --link tcp");
        }
        return failure;
    }

    /** Has every TCP dial from now on go through the proxy. */
    public void useProxy(ProxyUrl url) {
        loop.run(() -> proxy = url);
    }

    OpenConnections connections() {
        return connections;
    }

    public int port() {
        return address.getPort();
    }

    /** Starts accepting. Until then, peers wait in the kernel's queues. */
    public void accept(Consumer<Connection> acceptor) {
        loop.run(() -> sockets.accept(acceptor));
    }

    /** Sets who is lent each datagram of a lane. */
    public void receiveDatagrams(BiConsumer<HostPort, ByteBuf> receiver) {
        loop.run(() -> lanes.listen(receiver));
    }

    /** Completes on the loop. */
    public CompletionStage<Void> firstLane() {
        return lanes.firstLane();
    }

    /**
     * Reports where peers may reach this port, before returning and then at each change. Connections from an address
     * that has gone are closed after the report.
     *
     * @param changeLikely true while a change is likely, and worth looking for ten times a second
     * @param resting true while nothing flows, so that looking seldom will do
     */
    public void watchAddresses(
            Consumer<List<HostPort>> observer, BooleanSupplier changeLikely, BooleanSupplier resting) {
        loop.run(() -> {
            addressMonitor = new AddressMonitor(
                    loop,
                    AddressMonitor::systemAddresses,
                    address,
                    observer,
                    connections::onAddressLost,
                    changeLikely,
                    resting);
            addressMonitor.start();
        });
    }

    @Override
    public Set<Transport> transports() {
        return Collections.unmodifiableSet(drivers.keySet());
    }

    @Override
    public Optional<DatagramPort> datagrams() {
        return drivers.containsKey(Transport.UDP) ? Optional.of(lanes) : Optional.empty();
    }

    @Override
    public boolean tcpBearsLoss() {
        return kernelHasBbr && drivers.containsKey(Transport.TCP);
    }

    @Override
    public void dial(HostPort peer, Transport transport, Outcome outcome) {
        TransportDriver driver = drivers.get(transport);
        if (driver == null) {
            loop.soon(() -> outcome.onFailed(Failure.UNREACHABLE, "this daemon does not use " + transport));
        } else if (proxy != null && driver instanceof TcpDriver tcp) {
            dialThrough(proxy, tcp, new ProxyTunnel(proxy, peer), outcome);
        } else {
            resolver.resolve(peer.host(), found -> tryEach(found, peer.port(), driver::connect, outcome));
        }
    }

    private void dialThrough(ProxyUrl url, TcpDriver tcp, ProxyTunnel tunnel, Outcome outcome) {
        resolver.resolve(url.address().host(), found -> {
            if (found.isEmpty()) {
                outcome.onFailed(Failure.PROXY, tunnel.explainUnresolved());
            } else {
                tryEach(found, url.address().port(), (at, each) -> tcp.connectThrough(at, tunnel, each), outcome);
            }
        });
    }

    private void tryEach(
            List<InetAddress> hosts, int port, BiConsumer<InetSocketAddress, Outcome> connector, Outcome outcome) {
        new DialSequence(loop, connector, hosts, port, () -> stopping, outcome).tryNext();
    }

    @Override
    public void resolve(HostPort name, Consumer<List<HostPort>> answer) {
        if (proxy != null || name.host().contains(":") || NetUtil.isValidIpV4Address(name.host())) {
            answer.accept(List.of(name));
        } else {
            resolver.resolve(
                    name.host(),
                    found -> answer.accept(found.stream()
                            .map(host -> new HostPort(
                                    host.isLinkLocalAddress() ? host.getHostAddress() : NetUtil.toAddressString(host),
                                    name.port()))
                            .distinct()
                            .toList()));
        }
    }

    @Override
    public Optional<DialSocket> newSocket() {
        return !stopping && drivers.get(Transport.UDP) instanceof QuicDriver quic
                ? quic.newDialSocket()
                : Optional.empty();
    }

    /** Closes every connection as {@link Connection#close} does, then the port. Off the loop, it waits for that. */
    @Override
    public void close() {
        if (!closed.isDone()) {
            loop.run(this::stop);
            if (!loop.eventLoop().inEventLoop()) {
                closed.join();
            }
        }
    }

    private void stop() {
        if (stopping) {
            return;
        }
        stopping = true;
        if (addressMonitor != null) {
            addressMonitor.stop();
        }
        resolver.close();
        sockets.refuse();
        connections.closeAll(loop, () -> {
            sockets.close();
            closed.complete(null);
        });
    }
}
