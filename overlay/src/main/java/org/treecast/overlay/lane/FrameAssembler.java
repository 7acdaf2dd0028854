package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Invariants.check;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.lane.LanePacket.Piece;
import org.treecast.overlay.wire.MalformedException;

/** Joins the parts of the peer's frames, and gives each frame once, however often its parts come. */
final class FrameAssembler {
    /** The objects around a part, so that tiny ones are not free. */
    private static final int PART_OVERHEAD_BYTES = 64;

    /** More than a peer that keeps to the protocol can have under way. */
    private static final long MAX_HELD_BYTES = 2L * (SendQueue.MAX_UNSETTLED_BYTES + Connection.MAX_FRAME_BYTES);

    private static final class PartialFrame {
        final NavigableMap<Integer, byte[]> parts = new TreeMap<>();
        final int count;
        int bytes;

        PartialFrame(int count) {
            this.count = count;
        }

        long cost() {
            return bytes + (long) parts.size() * PART_OVERHEAD_BYTES;
        }
    }

    private final Environment env;
    private final BitSet finished = new BitSet();
    private final Map<Integer, PartialFrame> partial = new HashMap<>();
    private int floor;
    private long heldBytes;

    FrameAssembler(Environment env) {
        this.env = env;
    }

    /** The peer has had the frames below this number confirmed, or has given them up. */
    void raiseFloor(int to) {
        if (to - floor > LanePacket.FRAME_WINDOW) {
            floor = to - LanePacket.FRAME_WINDOW;
            finished.clear();
            partial.clear();
            heldBytes = 0;
        }
        for (; to - floor > 0; floor++) {
            finished.clear(slot(floor));
            PartialFrame abandoned = partial.isEmpty() ? null : partial.remove(floor);
            if (abandoned != null) {
                env.count("lane_frames_incomplete");
                heldBytes -= abandoned.cost();
            }
        }
    }

    /** Returns the frame that this part completes, which the caller must release. */
    @Nullable
    ByteBuf add(Piece piece) {
        int above = piece.frame() - floor;
        if (above < 0 || above >= LanePacket.FRAME_WINDOW || finished.get(slot(piece.frame()))) {
            env.count("lane_parts_duplicate");
            return null;
        }
        if (piece.count() == 1) {
            finished.set(slot(piece.frame()));
            return env.allocator().buffer(piece.bytes().readableBytes()).writeBytes(piece.bytes());
        }
        PartialFrame frame = partial.computeIfAbsent(piece.frame(), number -> new PartialFrame(piece.count()));
        if (frame.parts.containsKey(piece.index())) {
            env.count("lane_parts_duplicate");
            return null;
        }
        int bytes = piece.bytes().readableBytes();
        if (frame.count != piece.count()
                || frame.bytes + bytes > Connection.MAX_FRAME_BYTES
                || heldBytes > MAX_HELD_BYTES) {
            throw new MalformedException("parts that make no frame");
        }
        frame.parts.put(piece.index(), ByteBufUtil.getBytes(piece.bytes()));
        frame.bytes += bytes;
        heldBytes += bytes + PART_OVERHEAD_BYTES;
        return frame.parts.size() == frame.count ? finish(piece.frame(), frame) : null;
    }

    void checkInvariants() {
        check(heldBytes >= 0 && (heldBytes == 0 || !partial.isEmpty()), "only unfinished frames hold memory");
    }

    private ByteBuf finish(int number, PartialFrame frame) {
        partial.remove(number);
        heldBytes -= frame.cost();
        finished.set(slot(number));
        ByteBuf whole = env.allocator().buffer(frame.bytes);
        frame.parts.values().forEach(whole::writeBytes);
        return whole;
    }

    private static int slot(int frame) {
        return frame & (LanePacket.FRAME_WINDOW - 1);
    }
}
