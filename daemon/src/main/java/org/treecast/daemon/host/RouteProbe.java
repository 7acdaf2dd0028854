package org.treecast.daemon.host;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.treecast.config.IpAddress;

/** Asks the kernel which way it would send. Connecting a UDP socket picks a route, and sends nothing. */
public final class RouteProbe {
    private static final int DISCARD_PORT = 9;

    private RouteProbe() {}

    /** The address from which this host would send there; empty if it has no route. */
    public static Optional<InetAddress> sourceFor(IpAddress destination) {
        try (DatagramSocket probe = new DatagramSocket()) {
            probe.connect(new InetSocketAddress(InetAddress.getByAddress(destination.bytes()), DISCARD_PORT));
            return Optional.of(probe.getLocalAddress());
        } catch (IOException noRoute) {
            return Optional.empty();
        }
    }
}
