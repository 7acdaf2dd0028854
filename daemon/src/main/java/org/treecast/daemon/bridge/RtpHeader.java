package org.treecast.daemon.bridge;

import io.netty.buffer.ByteBuf;

/** Finds MPEG-TS inside an RTP packet (RFCs 3550 and 2250). A player that reads HTTP expects it bare. */
final class RtpHeader {
    private static final int VERSION = 2;
    private static final int FIXED_BYTES = 12;
    private static final int PADDING = 0x20;
    private static final int EXTENSION = 0x10;
    private static final int TS_PACKET_BYTES = 188;
    private static final int TS_SYNC = 0x47;

    private RtpHeader() {}

    /** Appends the transport stream if the message is an RTP packet that holds one, and otherwise all the message. */
    static void strip(ByteBuf source, int index, int length, ByteBuf out) {
        int first = length > FIXED_BYTES ? source.getUnsignedByte(index) : 0;
        int start = FIXED_BYTES + Integer.BYTES * (first & 0xF);
        if ((first & EXTENSION) != 0 && start + Integer.BYTES <= length) {
            start += Integer.BYTES * (1 + source.getUnsignedShort(index + start + Short.BYTES));
        }
        int end = length - ((first & PADDING) == 0 ? 0 : source.getUnsignedByte(index + length - 1));
        boolean holdsTs = first >> 6 == VERSION && start < end && (end - start) % TS_PACKET_BYTES == 0;
        for (int at = start; holdsTs && at < end; at += TS_PACKET_BYTES) {
            holdsTs = source.getByte(index + at) == TS_SYNC;
        }
        out.writeBytes(source, holdsTs ? index + start : index, holdsTs ? end - start : length);
    }
}
