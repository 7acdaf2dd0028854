package org.treecast.overlay.gateway.lan;

import java.util.List;
import java.util.stream.Stream;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/** An interface as the host has it just now. One with no addresses counts as down. */
public record InterfaceState(int mtu, List<IpPrefix> addresses) {
    public static final InterfaceState DOWN = new InterfaceState(0, List.of());

    /** Those of its IPv4 prefixes, and last 255.255.255.255. */
    public List<IpAddress> broadcastAddresses() {
        Stream<IpAddress> directed = addresses.stream()
                .filter(own -> own.address().isV4() && own.length() < Integer.SIZE - 1)
                .map(own -> IpAddress.v4((int) own.address().low() | (-1 >>> own.length())));
        return Stream.concat(directed, Stream.of(IpAddress.BROADCAST))
                .distinct()
                .toList();
    }

    public boolean isUp() {
        return !addresses.isEmpty();
    }
}
