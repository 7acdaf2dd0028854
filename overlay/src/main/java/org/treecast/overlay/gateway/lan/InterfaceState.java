package org.treecast.overlay.gateway.lan;

import java.util.List;
import org.treecast.config.IpPrefix;

/** An interface as the host has it just now. One with no addresses counts as down. */
public record InterfaceState(int mtu, List<IpPrefix> addresses) {
    public static final InterfaceState DOWN = new InterfaceState(0, List.of());

    public boolean isUp() {
        return !addresses.isEmpty();
    }
}
