package org.treecast.overlay.lane;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.treecast.overlay.wire.Frame.LaneKey;

/**
 * The two datagrams that help to get through a NAT. Neither is encrypted, and neither is answered by a datagram.
 *
 * <pre>
 * an opener: 9
 * a query:   9, the ID of the addressee's lane (4), a token (8)
 * </pre>
 */
public final class NatProbe {
    private static final byte FIRST_BYTE = 9;
    private static final int QUERY_BYTES = 1 + Integer.BYTES + Long.BYTES;

    private NatProbe() {}

    public static boolean begins(ByteBuf datagram) {
        return datagram.isReadable() && datagram.getByte(datagram.readerIndex()) == FIRST_BYTE;
    }

    /** It is sent only so that the sender's NAT will let in the answer. */
    public static ByteBuf opener(ByteBufAllocator allocator) {
        return allocator.buffer(1).writeByte(FIRST_BYTE);
    }

    /** Asks the daemon that issued the key where the datagram came from. It answers on that lane's link. */
    public static ByteBuf query(ByteBufAllocator allocator, LaneKey key, long token) {
        return allocator
                .buffer(QUERY_BYTES)
                .writeByte(FIRST_BYTE)
                .writeInt(key.id())
                .writeLong(token);
    }

    public static boolean isQuery(ByteBuf datagram) {
        return begins(datagram) && datagram.readableBytes() == QUERY_BYTES;
    }

    public static long token(ByteBuf query) {
        return query.getLong(query.readerIndex() + 1 + Integer.BYTES);
    }
}
