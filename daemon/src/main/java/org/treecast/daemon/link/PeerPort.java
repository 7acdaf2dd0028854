package org.treecast.daemon.link;

import java.net.InetSocketAddress;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.LoadFailure;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.NativeLibrary;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Transport;

/**
 * The port on which a daemon meets its peers. {@link #dial} is for the loop's thread and the rest for any; every
 * callback comes on the loop.
 */
public final class PeerPort implements Dialer, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PeerPort.class);

    /** How long closing waits for peers to take what is queued for them. */
    private static final long FAREWELL_NANOS = Nanos.millis(500);

    private final Map<Transport, Carrier> carriers = new EnumMap<>(Transport.class);
    private final CompletableFuture<@Nullable Void> closed = new CompletableFuture<>();
    private final boolean kernelHasBbr = TcpCarrier.usesBbr();
    private final PortResources site;
    private final DnsResolver resolver;
    private final ListeningSockets listeners;
    private final InetSocketAddress address;
    private @Nullable AddressWatch watch;
    private boolean stopping;

    private PeerPort(
            PortResources site, Identity identity, InetSocketAddress listen, LinkMode mode, DnsResolver.Lookup lookup)
            throws Problem {
        this.site = site;
        resolver = new DnsResolver(site, lookup);
        var own = new OwnCertificate(identity);
        if (mode != LinkMode.TCP) {
            LoadFailure noQuic =
                    NativeLibrary.QUIC.failure(site.loop().natives()).orElse(null);
            if (noQuic == null) {
                carriers.put(Transport.UDP, new QuicCarrier(site, own));
            } else if (mode == LinkMode.UDP) {
                throw Problem.failure("--link udp needs QUIC's native library, but " + noQuic
                        + ", or else use --link auto or --link tcp");
            } else {
                LOG.info("Links use TCP only, as QUIC's native library is not loaded: {}", noQuic);
            }
        }
        if (mode != LinkMode.UDP) {
            carriers.put(Transport.TCP, new TcpCarrier(site, own));
        }
        listeners = new ListeningSockets(site, carriers, listen);
        address = listeners.address();
    }

    /** Binds the port, for the transports that the mode allows. Port 0 takes any that is free. */
    public static PeerPort open(Loop loop, Identity identity, HostPort listen, LinkMode mode, Counters counters)
            throws Problem {
        var site = new PortResources(
                loop, counters, HandshakeLimits.DEFAULT, new NetworkTrust(identity), new LinkedHashSet<>());
        return open(site, identity, listen, mode, DnsResolver::system);
    }

    static PeerPort open(
            PortResources site, Identity identity, HostPort listen, LinkMode mode, DnsResolver.Lookup lookup)
            throws Problem {
        InetSocketAddress address = ListeningSockets.resolve(listen, lookup);
        return site.loop().call(() -> new PeerPort(site, identity, address, mode, lookup));
    }

    public int port() {
        return address.getPort();
    }

    /** Starts accepting. Until then, peers wait in the kernel's queues. */
    public void accept(Consumer<Connection> acceptor) {
        site.loop().run(() -> listeners.accept(acceptor));
    }

    /**
     * Reports where peers may reach this port, before returning and then at each change. Connections from an address
     * that has gone are closed after the report.
     *
     * @param troubled true while a change is likely, and worth looking for ten times a second
     */
    public void watchAddresses(Consumer<List<HostPort>> observer, BooleanSupplier troubled) {
        site.loop().run(() -> {
            watch = new AddressWatch(site, AddressWatch::systemAddresses, address, observer, troubled);
            watch.start();
        });
    }

    @Override
    public Set<Transport> transports() {
        return Collections.unmodifiableSet(carriers.keySet());
    }

    @Override
    public boolean tcpBearsLoss() {
        return kernelHasBbr && carriers.containsKey(Transport.TCP);
    }

    @Override
    public void dial(HostPort peer, Transport transport, Outcome outcome) {
        Loop loop = site.loop();
        Carrier carrier = carriers.get(transport);
        if (carrier == null) {
            loop.soon(() -> outcome.onFailed(Failure.UNREACHABLE, "this daemon does not use " + transport));
            return;
        }
        resolver.resolve(
                peer.host(),
                found -> new DialSequence(loop, carrier, found, peer.port(), () -> stopping, outcome).tryNext());
    }

    /** Closes every connection as {@link Connection#close} does, then the port. Off the loop, it waits for that. */
    @Override
    public void close() {
        if (!closed.isDone()) {
            site.loop().run(this::stop);
            if (!site.loop().eventLoop().inEventLoop()) {
                closed.join();
            }
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // None of these futures can fail.
    private void stop() {
        if (stopping) {
            return;
        }
        stopping = true;
        if (watch != null) {
            watch.stop();
        }
        resolver.close();
        listeners.refuse();
        List<FramedConnection> connections = List.copyOf(site.connections());
        connections.forEach(Connection::close);
        site.loop().after(FAREWELL_NANOS, () -> connections.forEach(each -> each.abort("this daemon is stopping")));
        CompletableFuture.allOf(
                        connections.stream().map(FramedConnection::ended).toArray(CompletableFuture<?>[]::new))
                .thenRun(() -> {
                    listeners.close();
                    closed.complete(null);
                });
    }
}
