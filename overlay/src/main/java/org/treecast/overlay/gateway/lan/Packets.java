package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Consumer;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.MalformedException;

/** Makes and mends IP packets. Each begins at index 0 of its buffer. */
public final class Packets {
    static final int UDP_BYTES = 8;
    static final int UDP_CHECKSUM_AT = 6;
    private static final int CONTROL_CHECKSUM_AT = 2;
    private static final int INTERNETWORK_CONTROL = 0xC0;
    private static final int UNICAST_TTL = 64;
    private static final int V4_ROUTER_ALERT = 0x94040000;
    /** A hop-by-hop header before ICMPv6: the router alert for MLD, and two bytes of padding. */
    private static final long V6_ROUTER_ALERT = 0x3A00_0502_0000_0100L;

    private Packets() {}

    public static void setTtl(IpHeader header, ByteBuf packet, int ttl) {
        if (header.source().isV4()) {
            packet.setByte(8, ttl);
            sealV4(packet, header.payloadAt());
        } else {
            packet.setByte(7, ttl);
        }
    }

    /**
     * A sender that leaves the UDP checksum to its device has put only the pseudo-header's sum there, and a virtual
     * device never finishes it. Any other value stays, so that damage remains for the receiver to see.
     */
    public static void finishChecksum(IpHeader header, ByteBuf packet) {
        if (isDatagram(header)
                && packet.getUnsignedShort(header.payloadAt() + UDP_CHECKSUM_AT)
                        == Checksum.fold(header.pseudoHeader())) {
            sealUdp(header, packet);
        }
    }

    /** Cuts up the datagrams that a sender handed to its device in one piece (UDP segmentation offload). */
    static void segment(IpHeader header, ByteBuf packet, int segmentBytes, Consumer<ByteBuf> each) {
        int headerBytes = header.payloadAt() + UDP_BYTES;
        ByteBuf one = Unpooled.buffer(headerBytes + segmentBytes);
        for (int at = headerBytes; at < header.length(); at += segmentBytes) {
            int bytes = Math.min(segmentBytes, header.length() - at);
            one.clear().writeBytes(packet, 0, headerBytes).writeBytes(packet, at, bytes);
            one.setShort(header.payloadAt() + 4, UDP_BYTES + bytes);
            setLength(header, one);
            sealUdp(IpHeader.read(one, 0, one.writerIndex()), one);
            each.accept(one);
        }
        one.release();
    }

    static boolean isDatagram(IpHeader header) {
        return header.protocol() == IpHeader.UDP && !header.fragment() && header.payloadLength() >= UDP_BYTES;
    }

    /** Makes the header of a packet that was cut from another say how long it is now. */
    static void setLength(IpHeader original, ByteBuf packet) {
        if (original.source().isV4()) {
            packet.setShort(2, packet.writerIndex());
            sealV4(packet, original.payloadAt());
        } else {
            packet.setShort(4, packet.writerIndex() - IpHeader.V6_BYTES);
        }
    }

    /** Wraps an IGMP, MLD or PIM message, and fills in its checksum. It takes over the message's buffer. */
    static ByteBuf control(IpAddress source, IpAddress destination, int protocol, ByteBuf message) {
        int length = message.writerIndex();
        boolean alert = protocol != IpHeader.PIM;
        int ttl = destination.isMulticast() ? 1 : UNICAST_TTL;
        long pseudoHeader = source.isV4() ? 0 : Checksum.pseudoHeader(source, destination, protocol, length);
        message.setShort(CONTROL_CHECKSUM_AT, Checksum.of(pseudoHeader + Checksum.sum(message, 0, length)));
        ByteBuf packet = Unpooled.buffer();
        if (source.isV4()) {
            int headerBytes = IpHeader.V4_BYTES + (alert ? Integer.BYTES : 0);
            packet.writeByte(0x40 | (headerBytes / 4))
                    .writeByte(INTERNETWORK_CONTROL)
                    .writeShort(headerBytes + length);
            packet.writeInt(0).writeByte(ttl).writeByte(protocol).writeShort(0);
            packet.writeBytes(source.bytes()).writeBytes(destination.bytes());
            if (alert) {
                packet.writeInt(V4_ROUTER_ALERT);
            }
            sealV4(packet, headerBytes);
        } else {
            packet.writeInt((6 << 28) | (INTERNETWORK_CONTROL << 20)).writeShort(length + (alert ? Long.BYTES : 0));
            packet.writeByte(alert ? IpHeader.HOP_BY_HOP : protocol).writeByte(ttl);
            packet.writeBytes(source.bytes()).writeBytes(destination.bytes());
            if (alert) {
                packet.writeLong(V6_ROUTER_ALERT);
            }
        }
        packet.writeBytes(message);
        message.release();
        return packet;
    }

    /** @throws MalformedException unless the IGMP, MLD or PIM message is whole, and has come over no router */
    static void checkControl(IpHeader header, ByteBuf packet) {
        long sum = Checksum.sum(packet, header.payloadAt(), header.payloadLength());
        if (header.fragment()
                || header.ttl() != 1
                || Checksum.of(sum + (header.source().isV4() ? 0 : header.pseudoHeader())) != 0) {
            throw new MalformedException("a damaged control message");
        }
    }

    private static void sealV4(ByteBuf packet, int headerBytes) {
        packet.setShort(10, 0);
        packet.setShort(10, Checksum.of(Checksum.sum(packet, 0, headerBytes)));
    }

    private static void sealUdp(IpHeader header, ByteBuf packet) {
        int at = header.payloadAt();
        packet.setShort(at + UDP_CHECKSUM_AT, 0);
        int checksum = Checksum.of(header.pseudoHeader() + Checksum.sum(packet, at, header.payloadLength()));
        packet.setShort(at + UDP_CHECKSUM_AT, checksum == 0 ? 0xFFFF : checksum);
    }
}
