package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.MalformedException;

/**
 * The headers of an IPv4 or IPv6 packet. Offsets count from the packet's first byte.
 *
 * @param protocolAt the byte that names what follows the headers that every fragment repeats
 * @param payloadAt past those headers, and past an IPv6 fragment header
 * @param length of the whole packet, without the link's padding
 */
public record IpHeader(
        IpAddress source,
        IpAddress destination,
        int protocol,
        int ttl,
        boolean fragment,
        int protocolAt,
        int payloadAt,
        int length) {
    static final int IGMP = 2;
    static final int UDP = 17;
    static final int ICMPV6 = 58;
    static final int PIM = 103;
    static final int HOP_BY_HOP = 0;
    static final int FRAGMENT = 44;
    static final int V4_BYTES = 20;
    static final int V6_BYTES = 40;
    static final int FRAGMENT_HEADER_BYTES = 8;
    private static final int ROUTING = 43;
    private static final int DESTINATION_OPTIONS = 60;

    /** @throws MalformedException unless these bytes hold a whole packet */
    public static IpHeader read(ByteBuf in, int index, int available) {
        int version = available < V4_BYTES ? 0 : in.getUnsignedByte(index) >> 4;
        if (version == 4) {
            return readV4(in, index, available);
        }
        if (version == 6 && available >= V6_BYTES) {
            return readV6(in, index, available);
        }
        throw new MalformedException("not an IP packet");
    }

    /** Whether it is of the protocols that speak to the link's own routers, and so never cross. */
    public boolean isControl() {
        return protocol == PIM || protocol == (source.isV4() ? IGMP : ICMPV6);
    }

    int payloadLength() {
        return length - payloadAt;
    }

    long pseudoHeader() {
        return Checksum.pseudoHeader(source, destination, protocol, payloadLength());
    }

    private static IpHeader readV4(ByteBuf in, int index, int available) {
        int headerBytes = (in.getByte(index) & 0xF) * 4;
        int length = in.getUnsignedShort(index + 2);
        if (headerBytes < V4_BYTES
                || length < headerBytes
                || length > available
                || Checksum.of(Checksum.sum(in, index, headerBytes)) != 0) {
            throw new MalformedException("a damaged IPv4 header");
        }
        return new IpHeader(
                IpAddress.v4(in.getInt(index + 12)),
                IpAddress.v4(in.getInt(index + 16)),
                in.getUnsignedByte(index + 9),
                in.getUnsignedByte(index + 8),
                (in.getShort(index + 6) & 0x3FFF) != 0,
                9,
                headerBytes,
                length);
    }

    private static IpHeader readV6(ByteBuf in, int index, int available) {
        int length = V6_BYTES + in.getUnsignedShort(index + 4);
        var source = new IpAddress(in.getLong(index + 8), in.getLong(index + 16));
        var destination = new IpAddress(in.getLong(index + 24), in.getLong(index + 32));
        if (length > available || source.isV4() || destination.isV4()) {
            throw new MalformedException("a damaged IPv6 header");
        }
        int protocolAt = 6;
        int at = V6_BYTES;
        int next = in.getUnsignedByte(index + protocolAt);
        boolean fragment = false;
        while (!fragment
                && (next == HOP_BY_HOP || next == ROUTING || next == DESTINATION_OPTIONS || next == FRAGMENT)) {
            fragment = next == FRAGMENT;
            int bytes =
                    fragment || at + 2 > length ? FRAGMENT_HEADER_BYTES : 8 * (1 + in.getUnsignedByte(index + at + 1));
            if (at + bytes > length) {
                throw new MalformedException("an IPv6 extension header cut short");
            }
            protocolAt = fragment ? protocolAt : at;
            next = in.getUnsignedByte(index + at);
            at += bytes;
        }
        return new IpHeader(source, destination, next, in.getUnsignedByte(index + 7), fragment, protocolAt, at, length);
    }
}
