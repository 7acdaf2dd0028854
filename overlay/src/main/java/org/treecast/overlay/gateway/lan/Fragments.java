package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;

/**
 * Cuts a packet to a LAN's MTU. A fragment can be cut again with no state, so nothing is ever reassembled. Unlike a
 * router, a gateway also cuts IPv6 packets and those marked "don't fragment", as their sender would never hear of a
 * loss.
 */
public final class Fragments {
    private static final int V4_MORE = 0x2000;
    private static final int UNIT = 8;

    private Fragments() {}

    /** Hands an IPv4 packet on in two fragments, or as it is if it is a fragment already or too short to cut. */
    public static void halve(ByteBuf packet, Consumer<ByteBuf> each) {
        IpHeader header = IpHeader.read(packet, 0, packet.writerIndex());
        if (header.fragment() || header.payloadLength() <= UNIT) {
            each.accept(packet);
        } else {
            int half = (header.payloadLength() + 2 * UNIT - 1) / (2 * UNIT) * UNIT;
            send(header, packet, header.payloadAt() + half, packet.getShort(4), each);
        }
    }

    /** Where a packet's payload lies in its datagram. */
    static int offsetOf(IpHeader header, ByteBuf source, int index) {
        if (!header.fragment()) {
            return 0;
        }
        return header.source().isV4()
                ? (source.getUnsignedShort(index + 6) & (V4_MORE - 1)) * UNIT
                : source.getUnsignedShort(index + header.payloadAt() - IpHeader.FRAGMENT_HEADER_BYTES + 2) & -UNIT;
    }

    /**
     * Returns false if the headers leave no room for any payload.
     *
     * @param identification for a packet that is not a fragment yet
     */
    static boolean send(IpHeader header, ByteBuf packet, int mtu, int identification, Consumer<ByteBuf> each) {
        boolean v4 = header.source().isV4();
        int repeated = header.payloadAt() - (!v4 && header.fragment() ? IpHeader.FRAGMENT_HEADER_BYTES : 0);
        int step = (mtu - repeated - (v4 ? 0 : IpHeader.FRAGMENT_HEADER_BYTES)) / UNIT * UNIT;
        if (step <= 0) {
            return false;
        }
        int offset = offsetOf(header, packet, 0);
        boolean moreAfterAll = false;
        int id = identification;
        if (header.fragment()) {
            int field = packet.getUnsignedShort(v4 ? 6 : repeated + 2);
            moreAfterAll = (field & (v4 ? V4_MORE : 1)) != 0;
            id = v4 ? packet.getShort(4) : packet.getInt(repeated + 4);
        }
        ByteBuf piece = Unpooled.buffer(mtu);
        for (int done = 0; done < header.payloadLength(); done += step) {
            int bytes = Math.min(step, header.payloadLength() - done);
            boolean more = moreAfterAll || done + bytes < header.payloadLength();
            piece.clear().writeBytes(packet, 0, repeated);
            if (v4) {
                piece.setShort(4, id).setShort(6, ((offset + done) / UNIT) | (more ? V4_MORE : 0));
            } else {
                piece.setByte(header.protocolAt(), IpHeader.FRAGMENT);
                piece.writeByte(header.protocol())
                        .writeByte(0)
                        .writeShort((offset + done) | (more ? 1 : 0))
                        .writeInt(id);
            }
            piece.writeBytes(packet, header.payloadAt() + done, bytes);
            Packets.setLength(header, piece);
            each.accept(piece);
        }
        piece.release();
        return true;
    }
}
