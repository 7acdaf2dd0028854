package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.gateway.lan.ListenerMessage.GroupRecord;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipQuery;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipReport;
import org.treecast.overlay.gateway.lan.ListenerMessage.RecordType;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/** The layouts of IGMP (RFCs 2236 and 3376) and MLD (RFCs 2710 and 3810). */
final class ListenerCodec {
    /** So many fit in a query on a link with IPv6's least MTU. */
    static final int MAX_QUERY_SOURCES = 64;

    private static final int IGMP_QUERY = 0x11;
    private static final int IGMPV1_REPORT = 0x12;
    private static final int IGMPV2_REPORT = 0x16;
    private static final int IGMP_LEAVE = 0x17;
    private static final int IGMPV3_REPORT = 0x22;
    private static final int MLD_QUERY = 130;
    private static final int MLDV1_REPORT = 131;
    private static final int MLD_DONE = 132;
    private static final int MLDV2_REPORT = 143;
    /** The six types that a report can hold. A type's number is its place here, counted from 1. */
    private static final List<RecordType> RECORD_TYPES =
            List.copyOf(EnumSet.range(RecordType.IS_INCLUDE, RecordType.BLOCK));

    private static final int SUPPRESS = 8;

    private ListenerCodec() {}

    /** Whether an ICMPv6 message of this type is MLD's. */
    static boolean isMld(int type) {
        return (type >= MLD_QUERY && type <= MLD_DONE) || type == MLDV2_REPORT;
    }

    /** Null for a type that is none of a querier's business. Reading past the end throws IndexOutOfBoundsException. */
    static @Nullable ListenerMessage read(IpFamily family, ByteBuf in) {
        int type = in.readUnsignedByte();
        int code = in.readUnsignedByte();
        in.skipBytes(Short.BYTES);
        if (family == IpFamily.V4) {
            return switch (type) {
                case IGMP_QUERY -> query(family, in, code);
                case IGMPV1_REPORT -> old(RecordType.IGMPV1_REPORT, family, in);
                case IGMPV2_REPORT -> old(RecordType.OLD_REPORT, family, in);
                case IGMP_LEAVE -> old(RecordType.OLD_LEAVE, family, in);
                case IGMPV3_REPORT -> report(family, in);
                default -> null;
            };
        }
        return switch (type) {
            case MLD_QUERY -> query(family, in, in.readInt() >>> Short.SIZE);
            case MLDV1_REPORT -> old(RecordType.OLD_REPORT, family, in.skipBytes(Integer.BYTES));
            case MLD_DONE -> old(RecordType.OLD_LEAVE, family, in.skipBytes(Integer.BYTES));
            case MLDV2_REPORT -> report(family, in);
            default -> null;
        };
    }

    /** An IGMPv3 or MLDv2 query, which older hosts understand too. Its times must be below the floating-point range. */
    static ByteBuf packet(IpAddress from, IpAddress to, MembershipQuery query) {
        ByteBuf out = Unpooled.buffer();
        if (from.isV4()) {
            out.writeByte(IGMP_QUERY).writeByte(query.responseMs() / 100).writeShort(0);
        } else {
            out.writeByte(MLD_QUERY).writeZero(3).writeShort(query.responseMs()).writeShort(0);
        }
        out.writeBytes(query.group().bytes()).writeByte((query.suppress() ? SUPPRESS : 0) | query.robustness());
        out.writeByte(query.intervalSeconds()).writeShort(query.sources().size());
        query.sources().forEach(source -> out.writeBytes(source.bytes()));
        return Packets.control(from, to, from.isV4() ? IpHeader.IGMP : IpHeader.ICMPV6, out);
    }

    private static MembershipQuery query(IpFamily family, ByteBuf in, int responseCode) {
        IpAddress group = family.read(in);
        if (!group.isUnspecified() && !group.isMulticast()) {
            throw new MalformedException("a query for what is no group");
        }
        int unitMs = family == IpFamily.V4 ? 100 : 1;
        if (!in.isReadable()) {
            return new MembershipQuery(group, List.of(), responseCode * unitMs, false, 0, 0);
        }
        int flags = in.readUnsignedByte();
        int interval = expand(in.readUnsignedByte(), 4);
        List<IpAddress> sources = family.read(in, in.readUnsignedShort());
        return new MembershipQuery(
                group,
                sources,
                expand(responseCode, family == IpFamily.V4 ? 4 : 12) * unitMs,
                (flags & SUPPRESS) != 0,
                flags & 7,
                interval);
    }

    /** A code with its top bit set is a floating-point number (RFC 3376, section 4.1.1). */
    private static int expand(int code, int mantissaBits) {
        int one = 1 << mantissaBits;
        return code < one << 3 ? code : ((code & (one - 1)) | one) << (((code >> mantissaBits) & 7) + 3);
    }

    private static MembershipReport old(RecordType kind, IpFamily family, ByteBuf in) {
        return new MembershipReport(List.of(new GroupRecord(kind, group(family, in), List.of())));
    }

    private static MembershipReport report(IpFamily family, ByteBuf in) {
        List<GroupRecord> changes = new ArrayList<>();
        for (int left = in.skipBytes(Short.BYTES).readUnsignedShort(); left > 0; left--) {
            int type = in.readUnsignedByte();
            int auxiliaryWords = in.readUnsignedByte();
            int count = in.readUnsignedShort();
            IpAddress group = group(family, in);
            List<IpAddress> sources = family.read(in, count);
            in.skipBytes(auxiliaryWords * Integer.BYTES);
            if (sources.stream().anyMatch(source -> !new Channel(source, group).isPossible())) {
                throw new MalformedException("a source that can send nothing");
            }
            if (type >= 1 && type <= RECORD_TYPES.size()) {
                changes.add(new GroupRecord(RECORD_TYPES.get(type - 1), group, sources));
            }
        }
        return new MembershipReport(changes);
    }

    private static IpAddress group(IpFamily family, ByteBuf in) {
        IpAddress group = family.read(in);
        if (!group.isMulticast()) {
            throw new MalformedException("a report for what is no group");
        }
        return group;
    }
}
