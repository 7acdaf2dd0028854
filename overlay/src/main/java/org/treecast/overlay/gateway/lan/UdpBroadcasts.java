package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.Channel;

/** IPv4 broadcasts of UDP. They cross by their port, which only the first fragment of a datagram holds. */
public final class UdpBroadcasts {
    private static final int MAX_DATAGRAMS_IN_PIECES = 64;
    private static final int DESTINATION_AT = 16;
    private static final int PORT_AT = 2;

    private record DatagramId(IpAddress source, int identification) {}

    private final Map<DatagramId, Integer> portsOfFragments = new LinkedHashMap<>();

    UdpBroadcasts() {}

    /** Whether a packet from another site may be put on a LAN as part of this channel of broadcasts. */
    public static boolean belongsTo(Channel channel, IpHeader header, ByteBuf source, int index) {
        return header.protocol() == IpHeader.UDP
                && (Fragments.offsetOf(header, source, index) > 0
                        || portIn(header, source, index) == Channel.portOf(channel.group()));
    }

    /** The port to which a packet's datagram goes; 0 if that is unknown, or it is not UDP. */
    int portOf(IpHeader header, ByteBuf packet) {
        if (header.protocol() != IpHeader.UDP) {
            return 0;
        } else if (!header.fragment()) {
            return portIn(header, packet, 0);
        }
        var id = new DatagramId(header.source(), packet.getUnsignedShort(4));
        if (Fragments.offsetOf(header, packet, 0) == 0) {
            portsOfFragments.remove(id);
            portsOfFragments.put(id, portIn(header, packet, 0));
            if (portsOfFragments.size() > MAX_DATAGRAMS_IN_PIECES) {
                portsOfFragments.remove(portsOfFragments.keySet().iterator().next());
            }
        }
        return portsOfFragments.getOrDefault(id, 0);
    }

    /** Gives a packet another destination. The UDP checksum is adjusted, so a wrong one stays wrong (RFC 1624). */
    static void readdress(IpHeader header, ByteBuf packet, IpAddress destination) {
        int checksumAt = header.payloadAt() + Packets.UDP_CHECKSUM_AT;
        long before = Checksum.sum(packet, DESTINATION_AT, Integer.BYTES);
        packet.setBytes(DESTINATION_AT, destination.bytes());
        Packets.setLength(header, packet);
        if (Fragments.offsetOf(header, packet, 0) == 0 && packet.getShort(checksumAt) != 0) {
            int checksum = Checksum.of((~packet.getUnsignedShort(checksumAt) & 0xFFFF)
                    + Checksum.of(before)
                    + Checksum.sum(packet, DESTINATION_AT, Integer.BYTES));
            packet.setShort(checksumAt, checksum == 0 ? 0xFFFF : checksum);
        }
    }

    private static int portIn(IpHeader header, ByteBuf source, int index) {
        return header.payloadLength() < Packets.UDP_BYTES
                ? 0
                : source.getUnsignedShort(index + header.payloadAt() + PORT_AT);
    }
}
