package org.treecast.overlay.strategy.bloom;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.StreamName;

/**
 * What follows the shim, before the messages. It names its stream in full, as no edge has announced it.
 *
 * <pre>stream (8), first (8), count (4), kind (1), the length of the sender's word (2), that word</pre>
 */
record BloomBatchHeader(StreamName name, BatchKind kind, long first, long end) {
    private static final int FIXED_BYTES = 23;
    private static final List<BatchKind> KINDS = List.of(BatchKind.MESSAGES, BatchKind.DONE, BatchKind.LOST);

    static BloomBatchHeader read(NodeId source, ByteBuf frame) {
        if (frame.readableBytes() < FIXED_BYTES) {
            throw new MalformedException("a batch cut short");
        }
        long stream = frame.readLong();
        long first = frame.readLong();
        int count = frame.readInt();
        int kind = frame.readUnsignedByte();
        int length = frame.readUnsignedShort();
        if (first < 1 || count < 1 || first + count < 0 || kind >= KINDS.size() || length > frame.readableBytes()) {
            throw new MalformedException("a batch with impossible numbers");
        }
        String sender = frame.readCharSequence(length, UTF_8).toString();
        return new BloomBatchHeader(new StreamName(stream, source, sender), KINDS.get(kind), first, first + count);
    }

    ByteBuf write() {
        byte[] sender = name.sender().getBytes(UTF_8);
        return Unpooled.wrappedBuffer(new byte[FIXED_BYTES + sender.length])
                .clear()
                .writeLong(name.id())
                .writeLong(first)
                .writeInt((int) (end - first))
                .writeByte(KINDS.indexOf(kind))
                .writeShort(sender.length)
                .writeBytes(sender);
    }
}
