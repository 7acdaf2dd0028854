package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.net.ProtocolException;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;

/** Cuts a byte stream into frames, copying each once into a buffer of its own size. */
final class FrameReader {
    private final ByteBufAllocator allocator;
    private int length;
    private int lengthBytesRead;
    private @Nullable ByteBuf partial;

    FrameReader(ByteBufAllocator allocator) {
        this.allocator = allocator;
    }

    /** The next whole frame, or null once the input is used up. */
    @Nullable
    ByteBuf next(ByteBuf input) throws ProtocolException {
        if (partial == null) {
            for (; lengthBytesRead < Integer.BYTES; lengthBytesRead++) {
                if (!input.isReadable()) {
                    return null;
                }
                length = length << Byte.SIZE | input.readUnsignedByte();
            }
            lengthBytesRead = 0;
            if (!isLegal(length)) {
                throw new ProtocolException("the peer sent " + describeIllegal(Integer.toUnsignedLong(length)));
            }
            partial = allocator.directBuffer(length, length);
        }
        ByteBuf frame = partial;
        if (frame.writeBytes(input, Math.min(input.readableBytes(), frame.writableBytes()))
                .isWritable()) {
            return null;
        }
        partial = null;
        return frame;
    }

    void release() {
        if (partial != null) {
            partial.release();
            partial = null;
        }
    }

    static boolean isLegal(long frameBytes) {
        return frameBytes > 0 && frameBytes <= Connection.MAX_FRAME_BYTES;
    }

    static String describeIllegal(long frameBytes) {
        return "a frame of " + frameBytes + " bytes, where 1 to " + Connection.MAX_FRAME_BYTES + " are allowed";
    }
}
