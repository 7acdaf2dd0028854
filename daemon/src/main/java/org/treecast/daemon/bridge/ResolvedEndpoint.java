package org.treecast.daemon.bridge;

import io.netty.channel.socket.SocketProtocolFamily;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;

/**
 * An endpoint whose host name and interface have been looked up.
 *
 * @param onThisHost whether what is sent there can arrive at a socket of this host
 * @param multicastInterface null unless the address is an IP multicast group
 */
record ResolvedEndpoint(
        InetSocketAddress address,
        boolean onThisHost,
        @Nullable NetworkInterface multicastInterface) {

    /** Blocks. */
    static ResolvedEndpoint resolve(HostPort endpoint) throws IOException {
        String host = endpoint.host();
        int percent = host.indexOf('%');
        // Only IPv6 has a zone in the address itself.
        InetAddress ip = InetAddress.getByName(percent < 0 || host.contains(":") ? host : host.substring(0, percent));
        InetSocketAddress address = new InetSocketAddress(ip, endpoint.port());
        if (!ip.isMulticastAddress()) {
            boolean local =
                    ip.isAnyLocalAddress() || ip.isLoopbackAddress() || NetworkInterface.getByInetAddress(ip) != null;
            return new ResolvedEndpoint(address, local, null);
        }
        NetworkInterface via = percent < 0 ? routeTo(address) : NetworkInterface.getByName(host.substring(percent + 1));
        if (via == null) {
            throw new SocketException("no such interface");
        }
        return new ResolvedEndpoint(address, true, via);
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

    /** Whether a datagram sent here may arrive at a socket bound there. One sent to the wildcard goes to loopback. */
    boolean reaches(ResolvedEndpoint bound) {
        return onThisHost
                && address.getPort() == bound.address.getPort()
                && (ip().equals(bound.ip())
                        || bound.ip().isAnyLocalAddress()
                        || (ip().isAnyLocalAddress() && bound.ip().isLoopbackAddress()));
    }

    /** Connecting a UDP socket sends nothing, but makes the kernel pick a route. */
    private static @Nullable NetworkInterface routeTo(InetSocketAddress address) throws SocketException {
        try (DatagramSocket probe = new DatagramSocket()) {
            probe.connect(address);
            return NetworkInterface.getByInetAddress(probe.getLocalAddress());
        }
    }
}
