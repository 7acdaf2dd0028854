package org.treecast.lab.gateway;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.HexFormat;
import org.treecast.config.IpAddress;

/** What hosts and routers send, laid out from the RFCs' diagrams. It shares no code with the gateway's codecs. */
public final class Layouts {
    static final int IS_IN = 1;
    static final int IS_EX = 2;
    static final int TO_IN = 3;
    static final int TO_EX = 4;
    static final int ALLOW = 5;
    static final int BLOCK = 6;
    static final int PIM = 103;

    private Layouts() {}

    /** RFC 3376, section 4.2, and RFC 3810, section 5.2. */
    static byte[] report(IpAddress from, int type, IpAddress group, Collection<IpAddress> sources) {
        ByteBuffer out = ByteBuffer.allocate(64 + 16 * sources.size());
        out.put((byte) (from.isV4() ? 0x22 : 143)).put(new byte[5]).putShort((short) 1);
        out.put((byte) type).put((byte) 0).putShort((short) sources.size()).put(group.bytes());
        sources.forEach(source -> out.put(source.bytes()));
        return listenerPacket(from, IpAddress.parse(from.isV4() ? "224.0.0.22" : "ff02::16"), written(out));
    }

    /** RFC 2236, section 2, and RFC 2710, section 3. */
    static byte[] oldMessage(IpAddress from, boolean joins, IpAddress group) {
        ByteBuffer out = ByteBuffer.allocate(24);
        out.put((byte) (from.isV4() ? (joins ? 0x16 : 0x17) : (joins ? 131 : 132)))
                .put(new byte[from.isV4() ? 3 : 7])
                .put(group.bytes());
        return listenerPacket(
                from, joins ? group : IpAddress.parse(from.isV4() ? "224.0.0.2" : "ff02::2"), written(out));
    }

    /** A general query of IGMPv2 or MLDv1, with ten seconds to answer. */
    static byte[] oldQuery(IpAddress from) {
        byte[] message = from.isV4() ? hex("11 64 0000 00000000") : hex("82 00 0000 2710 0000" + "00".repeat(16));
        return listenerPacket(from, IpAddress.parse(from.isV4() ? "224.0.0.1" : "ff02::1"), message);
    }

    /** A query of IGMPv2 or MLDv1 for one group, with a second to answer. */
    static byte[] oldQuery(IpAddress from, IpAddress group) {
        return listenerPacket(from, group, hex((from.isV4() ? "11 0a 0000" : "82 00 0000 03e8 0000") + digits(group)));
    }

    /** RFC 7761, section 4.9.2: the hold time, a DR priority of 1, a generation ID, and an option that nobody knows. */
    public static byte[] hello(IpAddress from, int holdSeconds) {
        return pimPacket(
                from,
                hex("20 00 0000  0001 0002 %04x  0013 0004 00000001  0014 0004 0badcafe  fde9 0000"
                        .formatted(holdSeconds)));
    }

    /** RFC 7761, section 4.9.5, with a hold time of 210 s. */
    public static byte[] joinPrune(
            IpAddress from, IpAddress upstream, IpAddress source, IpAddress group, boolean joins) {
        String family = from.isV4() ? "01 00" : "02 00";
        String mask = from.isV4() ? "20" : "80";
        return pimPacket(
                from,
                hex("23 00 0000" + family + digits(upstream) + "00 01 00d2" + family + "00" + mask + digits(group)
                        + (joins ? "0001 0000" : "0000 0001") + family + "04" + mask + digits(source)));
    }

    /** A join or prune of a whole group towards a rendezvous point. A join may prune sources off that tree. */
    static byte[] sharedJoinPrune(
            IpAddress from, IpAddress upstream, IpAddress group, boolean joins, IpAddress... prunedSources) {
        String family = from.isV4() ? "01 00" : "02 00";
        String mask = from.isV4() ? "20" : "80";
        var text = new StringBuilder("23 00 0000" + family + digits(upstream) + "00 01 00d2" + family + "00" + mask
                + digits(group) + (joins ? "0001 %04x".formatted(prunedSources.length) : "0000 0001")
                + family + "07" + mask + digits(upstream));
        for (IpAddress source : prunedSources) {
            text.append(family + "05" + mask + digits(source));
        }
        return pimPacket(from, hex(text.toString()));
    }

    /** RFC 7761, section 4.9.3. Only its first eight bytes are summed. A null one holds just the packet's header. */
    static byte[] register(IpAddress from, IpAddress to, byte[] packet, boolean isNull) {
        byte[] head = hex(isNull ? "21 00 0000 40000000" : "21 00 0000 00000000");
        ByteBuffer.wrap(head).putShort(2, checksum(from.isV4() ? new byte[0] : pseudoHeader(from, to, PIM, 8), head));
        byte[] inner = isNull ? Arrays.copyOf(packet, from.isV4() ? 20 : 40) : packet;
        return packet(
                from,
                to,
                PIM,
                64,
                written(ByteBuffer.allocate(8 + inner.length).put(head).put(inner)));
    }

    /** RFC 7761, section 4.9.4. */
    static byte[] registerStop(IpAddress from, IpAddress to, IpAddress source, IpAddress group) {
        String family = from.isV4() ? "01 00" : "02 00";
        return control(
                from,
                to,
                PIM,
                hex("22 00 0000" + family + (from.isV4() ? "00 20" : "00 80") + digits(group) + family
                        + digits(source)));
    }

    static byte[] datagram(IpAddress from, IpAddress to, int ttl, byte[] payload) {
        byte[] udp = ByteBuffer.allocate(8 + payload.length)
                .putInt((4000 << 16) | 5000)
                .putShort((short) (8 + payload.length))
                .putShort((short) 0)
                .put(payload)
                .array();
        ByteBuffer.wrap(udp).putShort(6, checksum(pseudoHeader(from, to, 17, udp.length), udp));
        return packet(from, to, 17, ttl, udp);
    }

    /** Fills in the checksum of an IGMP, MLD or PIM message, whatever else is wrong with it. */
    static byte[] control(IpAddress from, IpAddress to, int protocol, byte[] message) {
        byte[] sealed = message.clone();
        ByteBuffer.wrap(sealed)
                .putShort(2, (short) 0)
                .putShort(
                        2,
                        checksum(from.isV4() ? new byte[0] : pseudoHeader(from, to, protocol, sealed.length), sealed));
        return packet(from, to, protocol, 1, sealed);
    }

    static byte[] pseudoHeader(IpAddress from, IpAddress to, int protocol, int length) {
        return written(ByteBuffer.allocate(40)
                .put(from.bytes())
                .put(to.bytes())
                .putInt(length)
                .putInt(protocol));
    }

    /** The first part must have an even length. */
    static short checksum(byte[]... parts) {
        long sum = 0;
        for (byte[] part : parts) {
            for (int i = 0; i < part.length; i++) {
                sum += (part[i] & 0xFF) << (i % 2 == 0 ? 8 : 0);
            }
        }
        return (short) (sum % 0xFFFF == 0 ? 0xFFFF : ~(sum % 0xFFFF));
    }

    static byte[] hex(String digits) {
        return HexFormat.of().parseHex(digits.replace(" ", ""));
    }

    private static byte[] listenerPacket(IpAddress from, IpAddress to, byte[] message) {
        return control(from, to, from.isV4() ? 2 : 58, message);
    }

    private static byte[] pimPacket(IpAddress from, byte[] message) {
        return control(from, IpAddress.parse(from.isV4() ? "224.0.0.13" : "ff02::d"), PIM, message);
    }

    private static byte[] packet(IpAddress from, IpAddress to, int protocol, int ttl, byte[] payload) {
        ByteBuffer out = ByteBuffer.allocate(40 + payload.length);
        if (from.isV4()) {
            out.putShort((short) 0x4500)
                    .putShort((short) (20 + payload.length))
                    .putInt(0x4000)
                    .put((byte) ttl)
                    .put((byte) protocol);
            out.putShort((short) 0).put(from.bytes()).put(to.bytes()).putShort(10, checksum(written(out)));
        } else {
            out.putInt(6 << 28)
                    .putShort((short) payload.length)
                    .put((byte) protocol)
                    .put((byte) ttl)
                    .put(from.bytes())
                    .put(to.bytes());
        }
        return written(out.put(payload));
    }

    private static String digits(IpAddress address) {
        return HexFormat.of().formatHex(address.bytes());
    }

    private static byte[] written(ByteBuffer out) {
        return Arrays.copyOf(out.array(), out.position());
    }
}
