package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.env.Environment;

/** The gateway's own interface on one LAN: its addresses just now, and the way out. */
final class LanInterface {
    private final Environment env;
    private final LanOutput output;
    private int identification;
    private InterfaceState state = InterfaceState.DOWN;
    private List<IpAddress> broadcastAddresses = state.broadcastAddresses();

    LanInterface(Environment env, LanOutput output) {
        this.env = env;
        this.identification = env.random().nextInt();
        this.output = output;
    }

    void setState(InterfaceState now) {
        state = now;
        broadcastAddresses = now.broadcastAddresses();
    }

    boolean isUp() {
        return state.isUp();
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

    /** Cuts a packet to the MTU if need be. A broadcast to another LAN's prefix becomes one to this LAN's. */
    void sendData(IpHeader header, ByteBuf source, int index) {
        if (header.destination().isMulticast() || header.destination().equals(IpAddress.BROADCAST)) {
            sendInPieces(header, source, index);
        } else {
            ByteBuf copy = Unpooled.buffer(header.length()).writeBytes(source, index, header.length());
            UdpBroadcasts.readdress(header, copy, broadcastAddresses.get(0));
            sendInPieces(header, copy, 0);
            copy.release();
        }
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

    private void sendInPieces(IpHeader header, ByteBuf source, int index) {
        if (header.length() <= state.mtu()) {
            output.send(source, index, header.length());
        } else if (!Fragments.send(
                header,
                source.slice(index, header.length()),
                state.mtu(),
                ++identification,
                piece -> output.send(piece, 0, piece.writerIndex()))) {
            env.count("lan_packets_dropped_mtu");
        }
    }
}
