package org.treecast.overlay.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/**
 * The head of the frame that carries messages, which is laid out by hand because it is the hot path. The messages
 * follow, each after its 32-bit length.
 */
public final class BatchHeader {
    public static final int BYTES = 25;

    private BatchHeader() {}

    public static ByteBuf write(ByteBufAllocator allocator, int label, long stream, long first, int count) {
        return allocator
                .buffer(BYTES)
                .writeByte(Codec.BATCH)
                .writeInt(label)
                .writeLong(stream)
                .writeLong(first)
                .writeInt(count);
    }

    public static boolean begins(ByteBuf frame) {
        return frame.readableBytes() >= BYTES && frame.getByte(frame.readerIndex()) == Codec.BATCH;
    }

    public static int label(ByteBuf frame) {
        return frame.getInt(frame.readerIndex() + 1);
    }

    public static long stream(ByteBuf frame) {
        return frame.getLong(frame.readerIndex() + 5);
    }

    public static long first(ByteBuf frame) {
        return frame.getLong(frame.readerIndex() + 13);
    }

    public static int count(ByteBuf frame) {
        return frame.getInt(frame.readerIndex() + 21);
    }
}
