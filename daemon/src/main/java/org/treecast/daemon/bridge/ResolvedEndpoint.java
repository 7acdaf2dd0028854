package org.treecast.daemon.bridge;

import io.netty.channel.socket.SocketProtocolFamily;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.host.RouteProbe;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/**
 * An endpoint whose host name and interface have been looked up.
 *
 * @param onThisHost whether what is sent there can arrive at a socket of this host
 * @param device null unless the address is an IP multicast group, or the endpoint names an interface
 * @param local the address that {@code localaddr} gives, or else the interface's first of IPv4
 */
record ResolvedEndpoint(
        InetSocketAddress address,
        boolean onThisHost,
        @Nullable NetworkInterface device,
        @Nullable InetAddress local) {
    private static final String EXAMPLE = "239.1.2.3%eth0";

    /** The endpoint cannot be used just now. The message gives the cause and the cure. */
    static final class UnusableException extends IOException {
        private static final long serialVersionUID = 1;

        UnusableException(String causeAndCure) {
            super(causeAndCure);
        }
    }

    /** Looks the endpoint up on the worker, and answers on its loop. */
    static void lookUp(Endpoint endpoint, Worker worker, Reply<ResolvedEndpoint> reply) {
        worker.run(
                () -> resolve(endpoint),
                reply::ok,
                failure -> reply.refused(endpoint.refusal(Code.UNREACHABLE, String.valueOf(failure.getMessage()))));
    }

    private static ResolvedEndpoint resolve(Endpoint endpoint) throws IOException {
        InetAddress ip;
        try {
            ip = InetAddress.getByName(endpoint.host().isEmpty() ? thisHost(endpoint) : endpoint.host());
        } catch (UnknownHostException unknown) {
            throw new UnusableException("the host is unknown; check its spelling, or give an IP address");
        }
        return resolve(endpoint, ip, interfaces());
    }

    /** Finds the interface, and looks up no name. */
    static ResolvedEndpoint resolve(Endpoint endpoint, InetAddress ip, List<NetworkInterface> interfaces)
            throws IOException {
        boolean v4 = ip instanceof Inet4Address;
        IpAddress named = endpoint.options().localAddress();
        if ((named != null && named.isV4() != v4)
                || endpoint.options().sources().stream().anyMatch(source -> source.isV4() != v4)) {
            throw new UnusableException("it mixes IPv4 and IPv6; give addresses of one kind");
        }
        InetAddress local = named == null ? null : InetAddress.getByAddress(named.bytes());
        NetworkInterface device = null;
        if (local != null) {
            device = having(local, interfaces)
                    .orElseThrow(() -> new UnusableException(
                            "no interface has the address " + named + "; give localaddr one that 'ip address' lists"));
        } else if (endpoint.device() != null) {
            device = interfaces.stream()
                    .filter(each -> each.getName().equals(endpoint.device())
                            || Integer.toString(each.getIndex()).equals(endpoint.device()))
                    .findFirst()
                    .orElseThrow(() -> new UnusableException("there is no interface " + endpoint.device()
                            + " with an address; name one that 'ip address' lists"));
        } else if (ip.isMulticastAddress()) {
            device = RouteProbe.sourceFor(IpAddress.of(ip.getAddress()))
                    .flatMap(own -> having(own, interfaces))
                    .orElseThrow(() -> new UnusableException(
                            "no route leads to that group; name an interface that is up, as in " + EXAMPLE));
        }
        if (local == null && device != null && v4) {
            local = device.inetAddresses()
                    .filter(Inet4Address.class::isInstance)
                    .findFirst()
                    .orElse(null);
        }
        InetAddress scoped = !v4 && endpoint.device() != null && device != null
                ? Inet6Address.getByAddress(null, ip.getAddress(), device.getIndex())
                : ip;
        return new ResolvedEndpoint(
                new InetSocketAddress(scoped, endpoint.port()), arrivesHere(ip, interfaces), device, local);
    }

    /** Those that have an address. Blocks. */
    static List<NetworkInterface> interfaces() {
        try {
            return Collections.list(NetworkInterface.getNetworkInterfaces());
        } catch (SocketException none) {
            return List.of();
        }
    }

    InetAddress ip() {
        return address.getAddress();
    }

    /** Null for {@code [::]}, which takes IPv4 too. */
    @Nullable
    SocketProtocolFamily family() {
        if (ip() instanceof Inet4Address) {
            return SocketProtocolFamily.INET;
        }
        return ip().isAnyLocalAddress() ? null : SocketProtocolFamily.INET6;
    }

    /** Whether a socket that was set up for the other would still work. An interface made anew has a new index. */
    boolean isSameAs(ResolvedEndpoint other) {
        return address.equals(other.address)
                && (device == null ? -1 : device.getIndex()) == (other.device == null ? -1 : other.device.getIndex())
                && Optional.ofNullable(local).equals(Optional.ofNullable(other.local));
    }

    /** Whether a datagram sent here may arrive at a socket bound there. One sent to the wildcard goes to loopback. */
    boolean reaches(ResolvedEndpoint bound) {
        return onThisHost
                && address.getPort() == bound.address.getPort()
                && (ip().equals(bound.ip())
                        || bound.ip().isAnyLocalAddress()
                        || (ip().isAnyLocalAddress() && bound.ip().isLoopbackAddress()));
    }

    /** A socket with no host listens at every address, and sends to a player on this host. */
    private static String thisHost(Endpoint endpoint) {
        IpAddress local = endpoint.options().localAddress();
        if (local != null) {
            return local.toString();
        } else if (endpoint.direction() == Endpoint.Direction.TO && endpoint.scheme() != Endpoint.Scheme.HTTP) {
            return "127.0.0.1";
        }
        return endpoint.options().sources().stream().allMatch(IpAddress::isV4) ? "0.0.0.0" : "::";
    }

    private static boolean arrivesHere(InetAddress ip, List<NetworkInterface> interfaces) {
        return ip.isMulticastAddress()
                || ip.isAnyLocalAddress()
                || ip.isLoopbackAddress()
                || IpAddress.of(ip.getAddress()).equals(IpAddress.BROADCAST)
                || interfaces.stream()
                        .flatMap(each -> each.getInterfaceAddresses().stream())
                        .anyMatch(own -> ip.equals(own.getAddress()) || ip.equals(own.getBroadcast()));
    }

    private static Optional<NetworkInterface> having(InetAddress address, List<NetworkInterface> interfaces) {
        return interfaces.stream()
                .filter(each -> each.inetAddresses().anyMatch(address::equals))
                .findFirst();
    }
}
