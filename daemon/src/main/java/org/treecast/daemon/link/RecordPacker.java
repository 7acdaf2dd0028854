package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The outgoing frames of one loop turn, cut into pieces that make full TLS records. Small frames and the ends of large
 * ones are copied together; the middle of a large one is only sliced. The indexes of the frames are left alone, since
 * other connections may be sending the same buffers.
 */
final class RecordPacker {
    static final int RECORD_BYTES = 16 << 10;

    /** A piece counts as unsent until all of it is written, so small ones show the progress of a slow link sooner. */
    private static final int MAX_PIECE_BYTES = 4 * RECORD_BYTES;

    private final ByteBufAllocator allocator;
    private final ByteBuf length;
    private List<ByteBuf> pieces = new ArrayList<>();
    private @Nullable ByteBuf openRecord;

    RecordPacker(ByteBufAllocator allocator) {
        this.allocator = allocator;
        length = Unpooled.wrappedBuffer(new byte[Integer.BYTES]);
    }

    /** Adds one frame. The caller still owns both buffers. */
    void add(ByteBuf head, ByteBuf body) {
        append(length.setInt(0, head.readableBytes() + body.readableBytes()));
        append(head);
        append(body);
    }

    /** Hands over all that was added. The caller releases the pieces. */
    List<ByteBuf> take() {
        sealRecord();
        List<ByteBuf> taken = pieces;
        pieces = new ArrayList<>();
        return taken;
    }

    private void append(ByteBuf source) {
        int index = source.readerIndex();
        while (index < source.writerIndex()) {
            int left = source.writerIndex() - index;
            index +=
                    openRecord == null && left >= RECORD_BYTES ? slice(source, index, left) : copy(source, index, left);
        }
    }

    private int slice(ByteBuf source, int index, int left) {
        int bytes = Math.min(left - left % RECORD_BYTES, MAX_PIECE_BYTES);
        pieces.add(source.retainedSlice(index, bytes));
        return bytes;
    }

    private int copy(ByteBuf source, int index, int left) {
        if (openRecord == null) {
            openRecord = allocator.directBuffer(RECORD_BYTES, RECORD_BYTES);
        }
        int bytes = Math.min(left, openRecord.writableBytes());
        if (!openRecord.writeBytes(source, index, bytes).isWritable()) {
            sealRecord();
        }
        return bytes;
    }

    private void sealRecord() {
        if (openRecord != null) {
            pieces.add(openRecord);
            openRecord = null;
        }
    }
}
