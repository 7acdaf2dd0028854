package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import org.treecast.config.IpAddress;

/** The Internet checksum of RFC 1071. Sums are added up as they are, and folded once at the end. */
final class Checksum {
    private Checksum() {}

    static long sum(ByteBuf bytes, int index, int length) {
        long sum = 0;
        int at = index;
        int end = index + length;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            sum += halves(bytes.getLong(at));
        }
        for (; at < end; at++) {
            sum += (long) bytes.getUnsignedByte(at) << ((at - index) % 2 == 0 ? 8 : 0);
        }
        return sum;
    }

    static long pseudoHeader(IpAddress source, IpAddress destination, int protocol, int length) {
        return sum(source) + sum(destination) + protocol + length;
    }

    static int fold(long sum) {
        long folded = sum;
        while (folded > 0xFFFF) {
            folded = (folded & 0xFFFF) + (folded >>> 16);
        }
        return (int) folded;
    }

    /** What goes into a checksum field that was zero when summed; 0 if the field was right already. */
    static int of(long sum) {
        return ~fold(sum) & 0xFFFF;
    }

    private static long sum(IpAddress address) {
        return address.isV4() ? address.low() & 0xFFFFFFFFL : halves(address.high()) + halves(address.low());
    }

    private static long halves(long word) {
        return (word >>> Integer.SIZE) + (word & 0xFFFFFFFFL);
    }
}
