package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.Register;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/**
 * Takes the Registers by which a router tells of the sources behind it (RFC 7761, section 4.4.2). Their packets are
 * forwarded until the channel arrives on the LAN itself, or nobody wants it. Then the router is told to stop.
 */
final class RendezvousPoint {
    /** Either call makes the gateway join the channel at the router, if some site may want it. */
    interface Listener {
        /** The packet begins at index 0, and may be changed. */
        void onRegisteredData(IpHeader header, ByteBuf packet);

        void onRegisteredSource(Channel channel);
    }

    private final Environment env;
    private final LanInterface own;
    private final PimNeighbours neighbours;
    private final UpstreamJoins joins;
    private final Listener listener;

    RendezvousPoint(
            Environment env, LanInterface own, PimNeighbours neighbours, UpstreamJoins joins, Listener listener) {
        this.env = env;
        this.own = own;
        this.neighbours = neighbours;
        this.joins = joins;
        this.listener = listener;
    }

    /**
     * Takes a PIM packet that was sent to one of the interface's own addresses. Of a fragmented one, only the first
     * part is read, which names the channel.
     *
     * @throws MalformedException or IndexOutOfBoundsException if it is damaged
     */
    void onPacket(IpHeader header, ByteBuf packet) {
        Register register = Fragments.offsetOf(header, packet, 0) == 0 ? PimCodec.readRegister(header, packet) : null;
        if (register == null) {
            return;
        }
        env.count("lan_registers");
        Channel channel = register.channel();
        if (!own.isOnLink(channel.source())) {
            if (!neighbours.isElected()) {
                // The gateway that forwards learns of the source from the packets that this draws.
                joins.joinBriefly(channel);
            } else if (!joins.isArriving(channel)) {
                take(header, register);
            }
        }
        if (!joins.isAwaited(channel)) {
            List<IpAddress> routers = neighbours.routers(IpFamily.of(header.source()));
            own.sendUnicast(
                    routers.isEmpty() || own.isOnLink(header.source()) ? header.source() : routers.get(0),
                    PimCodec.registerStop(header.destination(), header.source(), channel));
        }
    }

    private void take(IpHeader outer, Register register) {
        ByteBuf inner = register.packet();
        if (inner != null && !outer.fragment()) {
            IpHeader header = IpHeader.read(inner, 0, inner.writerIndex());
            if (!header.isControl()) {
                listener.onRegisteredData(header, inner);
            }
            return;
        }
        if (inner != null) {
            env.count("lan_packets_dropped_register_fragments");
        }
        listener.onRegisteredSource(register.channel());
    }
}
