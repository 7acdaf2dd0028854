package org.treecast.daemon.link;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.util.NetUtil;
import java.net.DatagramSocket;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.link.Handshake.HandshakeStarter;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Transport;

/** The listening sockets, one for each transport, all on one port number. */
@SuppressWarnings("FutureReturnValueIgnored") // On the loop, these sockets are closed on return.
final class ListeningSockets {
    private static final String OWN_ADDRESS = "; give --listen one of this host's addresses";

    /** With port 0, the number that is free for one transport may be taken for the other. */
    private static final int ATTEMPTS_AT_ANY_PORT = 16;

    private final Map<Transport, PendingHandshakes> pendingByTransport = new EnumMap<>(Transport.class);
    private final List<Channel> sockets = new ArrayList<>();
    private final Map<Transport, TransportDriver> drivers;
    private final InetAddress host;
    private Consumer<Connection> acceptor = Connection::close;
    private int port;

    ListeningSockets(
            Map<Transport, TransportDriver> drivers,
            InetSocketAddress address,
            HandshakeStarter handshakes,
            int maxPending,
            Counters counters)
            throws Problem {
        this.drivers = drivers;
        host = address.getAddress();
        for (Transport transport : drivers.keySet()) {
            pendingByTransport.put(
                    transport,
                    new PendingHandshakes(
                            transport, handshakes, maxPending, counters, connection -> acceptor.accept(connection)));
        }
        for (int attempt = 1; sockets.isEmpty(); attempt++) {
            try {
                bindAll(address.getPort());
            } catch (Problem problem) {
                close();
                if (address.getPort() != 0 || attempt == ATTEMPTS_AT_ANY_PORT) {
                    throw problem;
                }
            }
        }
    }

    /** May block, so it is not for the loop. */
    static InetSocketAddress resolve(HostPort listen, DnsResolver.NameService lookup) throws Problem {
        try {
            return new InetSocketAddress(lookup.addressesOf(listen.host())[0], listen.port());
        } catch (UnknownHostException e) {
            throw Problem.usage("cannot listen on " + listen + ": the name does not resolve; give --listen an address");
        }
    }

    /** Throws unless the address is this host's. It tries some free port, since the daemon's own may be in use. */
    static void check(HostPort listen) throws Problem {
        InetAddress host = resolve(listen, DnsResolver::system).getAddress();
        try {
            new DatagramSocket(0, host.isAnyLocalAddress() ? null : host).close();
        } catch (SocketException cause) {
            throw Problem.failure("cannot listen on " + listen + ": " + FailureCauses.describe(cause) + OWN_ADDRESS);
        }
    }

    private void bindAll(int wantedPort) throws Problem {
        port = wantedPort;
        for (Map.Entry<Transport, PendingHandshakes> each : pendingByTransport.entrySet()) {
            TransportDriver driver = Objects.requireNonNull(drivers.get(each.getKey()));
            ChannelFuture bound = driver.bind(socketAddress(), family(), each.getValue());
            sockets.add(bound.channel());
            if (!bound.isSuccess()) {
                throw explain(each.getKey(), bound.cause());
            }
            port = ((InetSocketAddress) bound.channel().localAddress()).getPort();
        }
    }

    /** Java's own wildcard stands in for {@code ::}, so that a host without IPv6 still listens. */
    private InetSocketAddress socketAddress() {
        return host instanceof Inet6Address && host.isAnyLocalAddress() ? new InetSocketAddress(port) : address();
    }

    private @Nullable SocketProtocolFamily family() {
        return host instanceof Inet4Address ? SocketProtocolFamily.INET : null;
    }

    private Problem explain(Transport transport, Throwable cause) {
        String what =
                "cannot listen on " + new HostPort(NetUtil.toAddressString(host), port) + " (" + transport + "): ";
        if (FailureCauses.isAddressInUse(cause)) {
            return Problem.failure(what + "the port is in use; stop what uses it, or choose another with --listen");
        } else if (FailureCauses.isForbidden(cause)) {
            return Problem.failure(what + "permission denied; choose a port above 1023 with --listen");
        }
        return Problem.failure(what + FailureCauses.describe(cause) + OWN_ADDRESS);
    }

    InetSocketAddress address() {
        return new InetSocketAddress(host, port);
    }

    void accept(Consumer<Connection> acceptor) {
        this.acceptor = acceptor;
        sockets.forEach(socket -> socket.config().setAutoRead(true));
    }

    /** Closes new connections, but keeps the sockets, which accepted QUIC connections need. */
    void refuse() {
        acceptor = Connection::close;
    }

    void close() {
        pendingByTransport.values().forEach(PendingHandshakes::clear);
        sockets.forEach(Channel::close);
        sockets.clear();
    }
}
