package org.treecast.overlay.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/**
 * The head of the frame that carries messages, which is laid out by hand because it is the hot path. The messages
 * follow, each after its 32-bit length.
 */
public final class BatchHeader {
    public static final int BYTES = 25;

    /** In a group with a latency, the time at which the sender's daemon took the messages is added. */
    public static final int TIMED_BYTES = BYTES + Long.BYTES;

    private BatchHeader() {}

    public static ByteBuf write(ByteBufAllocator allocator, int label, long stream, long first, int count) {
        return allocator
                .buffer(TIMED_BYTES)
                .writeByte(Codec.BATCH)
                .writeInt(label)
                .writeLong(stream)
                .writeLong(first)
                .writeInt(count);
    }

    /** @param takenAt on the clock of the daemon that sends this frame */
    public static ByteBuf writeTimed(
            ByteBufAllocator allocator, int label, long stream, long first, int count, long takenAt) {
        return write(allocator, label, stream, first, count)
                .setByte(0, Codec.TIMED_BATCH)
                .writeLong(takenAt);
    }

    public static boolean begins(ByteBuf frame) {
        return frame.readableBytes() >= BYTES
                && (frame.getByte(frame.readerIndex()) == Codec.BATCH
                        || (isTimed(frame) && frame.readableBytes() >= TIMED_BYTES));
    }

    public static boolean isTimed(ByteBuf frame) {
        return frame.getUnsignedByte(frame.readerIndex()) == Codec.TIMED_BATCH;
    }

    public static long takenAt(ByteBuf frame) {
        return frame.getLong(frame.readerIndex() + BYTES);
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
