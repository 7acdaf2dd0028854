package org.treecast.overlay.strategy.bloom;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.MalformedException;

/**
 * DOM's shim header, which is all that a relay reads of a batch.
 *
 * <pre>type, hops (1), source (16), group (8), the filter's length (1), the filter</pre>
 *
 * @param hops how many links the batch has crossed on arriving
 */
record ShimHeader(int hops, NodeId source, long group, BloomFilter destinations) {
    /** Room for 71 destinations. */
    static final int MAX_FILTER_BYTES = 128;

    private static final int FIXED_BYTES = 27;

    static ShimHeader read(ByteBuf frame) {
        int length = frame.readableBytes() < FIXED_BYTES
                ? Integer.MAX_VALUE
                : frame.getUnsignedByte(frame.readerIndex() + FIXED_BYTES - 1);
        if (length > Math.min(MAX_FILTER_BYTES, frame.readableBytes() - FIXED_BYTES)) {
            throw new MalformedException("a batch with a broken filter");
        }
        int hops = frame.skipBytes(1).readUnsignedByte();
        NodeId source = new NodeId(frame.readLong(), frame.readLong());
        long group = frame.readLong();
        byte[] bits = new byte[length];
        frame.skipBytes(1).readBytes(bits);
        return new ShimHeader(hops, source, group, new BloomFilter(bits));
    }

    /** The header, and then a copy of {@code lead}. */
    ByteBuf write(ByteBufAllocator allocator, ByteBuf lead) {
        byte[] bits = destinations.bits();
        return allocator
                .buffer(FIXED_BYTES + bits.length + lead.readableBytes())
                .writeByte(Codec.BLOOM)
                .writeByte(hops)
                .writeLong(source.high())
                .writeLong(source.low())
                .writeLong(group)
                .writeByte(bits.length)
                .writeBytes(bits)
                .writeBytes(lead, lead.readerIndex(), lead.readableBytes());
    }
}
