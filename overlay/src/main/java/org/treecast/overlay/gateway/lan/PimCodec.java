package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.PimMessage.JoinPrune;
import org.treecast.overlay.gateway.lan.PimMessage.PimHello;
import org.treecast.overlay.gateway.lan.PimMessage.Register;
import org.treecast.overlay.gateway.lan.PimMessage.TreeChange;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/** The layouts of RFC 7761, section 4.9. */
final class PimCodec {
    private static final int VERSION = 2;
    private static final int HELLO = 0;
    private static final int REGISTER = 1;
    private static final int REGISTER_STOP = 2;
    private static final int JOIN_PRUNE = 3;
    private static final int HOLD_TIME = 1;
    private static final int DR_PRIORITY = 19;
    private static final int GENERATION_ID = 20;
    private static final int ADDRESS_LIST = 24;
    /** In the range for private use. Routers skip the options that they do not know. */
    private static final int CANDIDATE = 65_417;

    private static final int CANDIDATE_BYTES = 18;
    private static final int DEFAULT_HOLD_SECONDS = 105;
    private static final int SPARSE = 4;
    private static final int WILDCARD = 2;
    private static final int RPT = 1;
    private static final int NULL_REGISTER = 0x40;
    private static final int REGISTER_HEADER_BYTES = 8;

    private PimCodec() {}

    /** Null for the other types. Reading past the end throws IndexOutOfBoundsException. */
    static @Nullable PimMessage read(IpFamily family, ByteBuf in) {
        int first = in.readUnsignedByte();
        in.skipBytes(3);
        if (first >> 4 != VERSION) {
            throw new MalformedException("another version of PIM");
        }
        return switch (first & 0xF) {
            case HELLO -> hello(in);
            case JOIN_PRUNE -> joinPrune(family, in);
            default -> null;
        };
    }

    /** Null for the other types. The checksum covers the header alone, or with some routers the whole message. */
    static @Nullable Register readRegister(IpHeader header, ByteBuf packet) {
        ByteBuf in = packet.slice(header.payloadAt(), header.payloadLength());
        if (in.getUnsignedByte(0) != ((VERSION << 4) | REGISTER)) {
            return null;
        }
        if (!isSealed(header, in, REGISTER_HEADER_BYTES) && !isSealed(header, in, in.readableBytes())) {
            throw new MalformedException("a damaged register");
        }
        IpFamily family = IpFamily.of(header.source());
        ByteBuf inner = in.skipBytes(REGISTER_HEADER_BYTES).slice();
        int version = in.getUnsignedByte(REGISTER_HEADER_BYTES) >> 4;
        var channel = new Channel(family.read(in.skipBytes(family == IpFamily.V4 ? 12 : 8)), family.read(in));
        if (version != (family == IpFamily.V4 ? 4 : 6) || !channel.group().isMulticast() || !channel.isPossible()) {
            throw new MalformedException("a register of what is no channel");
        }
        return new Register(channel, (in.getByte(4) & NULL_REGISTER) == 0 ? inner : null);
    }

    static ByteBuf registerStop(IpAddress from, IpAddress to, Channel channel) {
        ByteBuf out = header(REGISTER_STOP);
        writeMasked(out, channel.group(), 0);
        writeUnicast(out, channel.source());
        return Packets.control(from, to, IpHeader.PIM, out);
    }

    static ByteBuf packet(IpAddress from, PimHello hello) {
        ByteBuf out = header(HELLO);
        out.writeShort(HOLD_TIME).writeShort(2).writeShort(hello.holdSeconds());
        out.writeShort(DR_PRIORITY).writeShort(4).writeInt((int) hello.priority());
        out.writeShort(GENERATION_ID).writeShort(4).writeInt(hello.generation());
        if (!hello.addresses().isEmpty()) {
            out.writeShort(ADDRESS_LIST).writeShort(hello.addresses().size() * (2 + IpFamily.of(from).addressBytes));
            hello.addresses().forEach(address -> writeUnicast(out, address));
        }
        ForwarderCandidate candidate = hello.candidate();
        if (candidate != null) {
            out.writeShort(CANDIDATE).writeShort(CANDIDATE_BYTES);
            out.writeLong(candidate.gateway().high())
                    .writeLong(candidate.gateway().low())
                    .writeByte(candidate.port());
            out.writeByte((candidate.linked() ? 2 : 0) | (candidate.forwarding() ? 1 : 0));
        }
        return Packets.control(from, IpFamily.of(from).allPimRouters, IpHeader.PIM, out);
    }

    /** A join or a prune of one channel. */
    static ByteBuf packet(IpAddress from, IpAddress upstream, int holdSeconds, Channel channel, boolean join) {
        ByteBuf out = header(JOIN_PRUNE);
        writeUnicast(out, upstream);
        out.writeByte(0).writeByte(1).writeShort(holdSeconds);
        writeMasked(out, channel.group(), 0);
        out.writeShort(join ? 1 : 0).writeShort(join ? 0 : 1);
        writeMasked(out, channel.source(), SPARSE);
        return Packets.control(from, IpFamily.of(from).allPimRouters, IpHeader.PIM, out);
    }

    private static PimHello hello(ByteBuf in) {
        int holdSeconds = DEFAULT_HOLD_SECONDS;
        long priority = 1;
        int generation = 0;
        List<IpAddress> addresses = new ArrayList<>();
        ForwarderCandidate candidate = null;
        while (in.isReadable()) {
            int type = in.readUnsignedShort();
            ByteBuf value = in.readSlice(in.readUnsignedShort());
            switch (type) {
                case HOLD_TIME -> holdSeconds = value.readUnsignedShort();
                case DR_PRIORITY -> priority = value.readUnsignedInt();
                case GENERATION_ID -> generation = value.readInt();
                case ADDRESS_LIST -> {
                    while (value.isReadable()) {
                        addresses.add(readFamily(value).read(value));
                    }
                }
                case CANDIDATE -> candidate = value.readableBytes() == CANDIDATE_BYTES ? candidate(value) : null;
                default -> {}
            }
        }
        return new PimHello(holdSeconds, priority, generation, addresses, candidate);
    }

    private static ForwarderCandidate candidate(ByteBuf in) {
        var gateway = new NodeId(in.readLong(), in.readLong());
        int port = in.readUnsignedByte();
        int flags = in.readUnsignedByte();
        return new ForwarderCandidate(gateway, port, (flags & 2) != 0, (flags & 1) != 0);
    }

    private static JoinPrune joinPrune(IpFamily family, ByteBuf in) {
        IpAddress upstream = readFamily(in).read(in);
        int groups = in.skipBytes(1).readUnsignedByte();
        int holdSeconds = in.readUnsignedShort();
        List<TreeChange> changes = new ArrayList<>();
        for (; groups > 0; groups--) {
            MaskedAddress group = readMasked(family, in);
            int joined = in.readUnsignedShort();
            int pruned = in.readUnsignedShort();
            for (int i = 0; i < joined + pruned; i++) {
                MaskedAddress source = readMasked(family, in);
                var channel = new Channel(source.address, group.address);
                if (!channel.isPossible() || !group.address.isMulticast() || !source.single) {
                    throw new MalformedException("a join of what is no channel");
                } else if (group.single && (source.flags & WILDCARD) != 0) {
                    // The source field holds the rendezvous point. Whichever that is, the group is wanted from here.
                    changes.add(new TreeChange(new Channel(family.unspecified, group.address), true, i < joined));
                } else if (group.single) {
                    changes.add(new TreeChange(channel, (source.flags & RPT) != 0, i < joined));
                }
            }
        }
        return new JoinPrune(upstream, holdSeconds, changes);
    }

    private static boolean isSealed(IpHeader header, ByteBuf message, int bytes) {
        long pseudoHeader = header.source().isV4()
                ? 0
                : Checksum.pseudoHeader(header.source(), header.destination(), IpHeader.PIM, bytes);
        return Checksum.of(pseudoHeader + Checksum.sum(message, 0, bytes)) == 0;
    }

    /** An encoded group or source. */
    private record MaskedAddress(int flags, boolean single, IpAddress address) {}

    private static MaskedAddress readMasked(IpFamily family, ByteBuf in) {
        if (readFamily(in) != family) {
            throw new MalformedException("an address of the other family");
        }
        return new MaskedAddress(
                in.readUnsignedByte(), in.readUnsignedByte() == family.addressBytes * Byte.SIZE, family.read(in));
    }

    /** IANA's number for the family, and the native encoding. */
    private static IpFamily readFamily(ByteBuf in) {
        return switch (in.readUnsignedShort()) {
            case 0x0100 -> IpFamily.V4;
            case 0x0200 -> IpFamily.V6;
            default -> throw new MalformedException("an address in an unknown encoding");
        };
    }

    private static ByteBuf header(int type) {
        return Unpooled.buffer().writeByte((VERSION << 4) | type).writeZero(3);
    }

    private static void writeUnicast(ByteBuf out, IpAddress address) {
        writeFamily(out, address).writeBytes(address.bytes());
    }

    private static void writeMasked(ByteBuf out, IpAddress address, int flags) {
        writeFamily(out, address).writeByte(flags).writeByte(address.bits()).writeBytes(address.bytes());
    }

    private static ByteBuf writeFamily(ByteBuf out, IpAddress address) {
        return out.writeByte(address.isV4() ? 1 : 2).writeByte(0);
    }
}
