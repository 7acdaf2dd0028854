package org.treecast.overlay.gateway.lan;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/** An interface as the host has it just now. One with no addresses counts as down. */
public record InterfaceState(int mtu, List<IpPrefix> addresses) {
    public static final InterfaceState DOWN = new InterfaceState(0, List.of());

    public boolean isUp() {
        return !addresses.isEmpty();
    }

    boolean owns(IpAddress address) {
        return addresses.stream().anyMatch(own -> own.address().equals(address));
    }

    /** The address to speak to the LAN from, which for IPv6 must be link-local. */
    @Nullable
    IpAddress voice(IpFamily family) {
        return addresses.stream()
                .map(IpPrefix::address)
                .filter(own -> IpFamily.of(own) == family && (own.isV4() || own.isLinkLocal()))
                .findFirst()
                .orElse(null);
    }
}
