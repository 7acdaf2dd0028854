package org.treecast.overlay.mesh;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.MalformedException;

/**
 * The frame that crosses the mesh. It has no label: it carries the rest of its route, which is also its hop limit, so
 * the daemons on the way need no state.
 *
 * <pre>type, count of hops, 16 bytes for each, tunnel (8), sequence (4), kind (1), content</pre>
 */
final class TransitFrame {
    static final int MAX_HOPS = 64;

    private static final int ID_BYTES = 16;
    private static final int TAIL_BYTES = 13;
    private static final List<TransitKind> KINDS = List.of(TransitKind.values());

    /** What a frame is to its tunnel. */
    enum TransitKind {
        OPEN,
        FRAME,
        CREDIT,
        CLOSE
    }

    private TransitFrame() {}

    /** Takes over {@code lead}, the beginning of the content. */
    static ByteBuf head(
            ByteBufAllocator allocator, List<NodeId> hops, long tunnel, int sequence, TransitKind kind, ByteBuf lead) {
        ByteBuf head = allocator.buffer(2 + hops.size() * ID_BYTES + TAIL_BYTES + lead.readableBytes());
        head.writeByte(Codec.TRANSIT).writeByte(hops.size());
        hops.forEach(hop -> head.writeLong(hop.high()).writeLong(hop.low()));
        head.writeLong(tunnel).writeInt(sequence).writeByte(KINDS.indexOf(kind));
        head.writeBytes(lead, lead.readerIndex(), lead.readableBytes());
        lead.release();
        return head;
    }

    /** Reads the type and the count of hops that remain, and checks that the rest of the header is there. */
    static int readHops(ByteBuf frame) {
        int hops = frame.readableBytes() < 2 ? MAX_HOPS + 1 : frame.skipBytes(1).readUnsignedByte();
        if (hops > MAX_HOPS || frame.readableBytes() < hops * ID_BYTES + TAIL_BYTES) {
            throw new MalformedException("a frame in transit with a broken route");
        }
        return hops;
    }

    /** The tunnel's number, for a frame of which {@link #readHops} has just been read. */
    static long tunnel(ByteBuf frame, int hops) {
        return frame.getLong(frame.readerIndex() + hops * ID_BYTES);
    }

    /** Whether the frame ends its tunnel, for one of which {@link #readHops} has just been read. */
    static boolean closes(ByteBuf frame, int hops) {
        return frame.getByte(frame.readerIndex() + hops * ID_BYTES + TAIL_BYTES - 1)
                == KINDS.indexOf(TransitKind.CLOSE);
    }

    /** Whether it only keeps its tunnel alive, for one of which {@link #readHops} has just been read. */
    static boolean isHeartbeat(ByteBuf frame, int hops) {
        int content = frame.readerIndex() + hops * ID_BYTES + TAIL_BYTES;
        return content < frame.writerIndex()
                && frame.getByte(content - 1) == KINDS.indexOf(TransitKind.FRAME)
                && Codec.isHeartbeat(frame.getByte(content));
    }

    static TransitKind readKind(ByteBuf frame) {
        int kind = frame.readUnsignedByte();
        if (kind >= KINDS.size()) {
            throw new MalformedException("a frame in transit of kind " + kind);
        }
        return KINDS.get(kind);
    }
}
