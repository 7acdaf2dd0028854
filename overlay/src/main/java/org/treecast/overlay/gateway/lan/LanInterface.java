package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/** The gateway's own interface on one LAN: its addresses just now, and the way out. */
final class LanInterface {
    private final LanOutput output;
    private InterfaceState state = InterfaceState.DOWN;
    private List<IpAddress> broadcastAddresses = state.broadcastAddresses();

    LanInterface(LanOutput output) {
        this.output = output;
    }

    void setState(InterfaceState now) {
        state = now;
        broadcastAddresses = now.broadcastAddresses();
    }

    boolean isUp() {
        return state.isUp();
    }

    int mtu() {
        return state.mtu();
    }

    List<IpPrefix> addresses() {
        return state.addresses();
    }

    List<IpAddress> broadcastAddresses() {
        return broadcastAddresses;
    }

    boolean isOnLink(IpAddress address) {
        return addresses().stream().anyMatch(prefix -> prefix.contains(address));
    }

    boolean owns(IpAddress address) {
        return addresses().stream().anyMatch(own -> own.address().equals(address));
    }

    /** The source of control messages, which for IPv6 must be link-local; null if there is no such address. */
    @Nullable
    IpAddress controlAddress(IpFamily family) {
        return addresses().stream()
                .map(IpPrefix::address)
                .filter(own -> IpFamily.of(own) == family && (own.isV4() || own.isLinkLocal()))
                .findFirst()
                .orElse(null);
    }

    /** Takes over the buffer. */
    void sendUnicast(IpAddress nextHop, ByteBuf packet) {
        output.sendUnicast(nextHop, packet);
        packet.release();
    }

    /** Takes over the buffer. */
    void sendControl(ByteBuf packet) {
        output.send(packet, 0, packet.writerIndex());
        packet.release();
    }
}
