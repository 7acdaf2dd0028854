package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;

/**
 * The frames of a lane that are not yet confirmed, cut into chunks that each fit a packet. It decides which chunk goes
 * next, and whether a lost one goes again. Frames with a deadline go first, and in each class repairs do.
 */
final class SendQueue {
    static final int MAX_UNSETTLED_BYTES = 8 << 20;

    /** Further copies of last repairs may take this share of what is sent for the first time. */
    private static final double COPY_SHARE = 0.25;

    private static final double MAX_COPY_CREDIT = 32 << 10;
    private static final double HEAVY_LOSS = 0.01;

    /** Copies go this far apart if there is time, so that one burst of losses does not take them all. */
    private static final long COPY_SPACING = millis(4);

    /** A part of a frame. */
    static final class Chunk {
        private final OutgoingFrame frame;
        private final int index;

        /** Its copies that wait or are under way. It is lost only when all of them are. */
        private int copies = 1;

        private boolean confirmed;
        private boolean sentBefore;

        private Chunk(OutgoingFrame frame, int index) {
            this.frame = frame;
            this.index = index;
        }

        private int bytes() {
            return Math.min(frame.chunkBytes, frame.length - index * frame.chunkBytes);
        }

        private boolean isNeeded() {
            return !confirmed && !frame.settled;
        }
    }

    /** What a path allows for repairs. */
    record RepairTimes(long oneWayNanos, long roundNanos, double lossRate, boolean congested) {}

    private static final class OutgoingFrame {
        private final int number;
        private final ByteBuf bytes;
        private final int length;
        private final int chunkBytes;
        private final int chunks;
        private final boolean timed;
        private final long deadline;
        private int begun;
        private int confirmed;
        private boolean settled;

        OutgoingFrame(int number, ByteBuf bytes, int chunkBytes, boolean timed, long deadline) {
            this.number = number;
            this.bytes = bytes;
            this.length = bytes.readableBytes();
            this.chunkBytes = chunkBytes;
            this.chunks = (length + chunkBytes - 1) / chunkBytes;
            this.timed = timed;
            this.deadline = deadline;
        }
    }

    /** What waits in one class. */
    private static final class Waiting {
        private final Deque<Chunk> repairs = new ArrayDeque<>();
        private final Deque<OutgoingFrame> frames = new ArrayDeque<>();
        private long unsentBytes;
        private int unsettledFrames;
    }

    private record Copy(Chunk chunk, long dueAt) {}

    private final Deque<OutgoingFrame> unsettled = new ArrayDeque<>();
    private final Waiting timed = new Waiting();
    private final Waiting untimed = new Waiting();
    private final Queue<Copy> copies = new PriorityQueue<>((a, b) -> Long.signum(a.dueAt - b.dueAt));
    private final Counters.Counter repairCounter;
    private final Counters.Counter expiredCounter;
    private final Counters.Counter droppedCounter;
    private int nextNumber;
    private long unsettledBytes;
    private double copyCredit = MAX_COPY_CREDIT;
    private long repairs;
    private long expired;

    SendQueue(Environment env) {
        repairCounter = env.counters().named("lane_repairs");
        expiredCounter = env.counters().named("lane_frames_expired");
        droppedCounter = env.counters().named("lane_frames_dropped");
    }

    long repairs() {
        return repairs;
    }

    /** The frames that were given up, since a repair could not have come in time. */
    long expired() {
        return expired;
    }

    /** Whether a frame with a deadline is unconfirmed. */
    boolean hasTimed() {
        return timed.unsettledFrames > 0;
    }

    /** What would go before a new frame of that class. */
    long unsentBytes(boolean isTimed) {
        return timed.unsentBytes + (isTimed ? 0 : untimed.unsentBytes);
    }

    /** Frames without a deadline leave some of both limits to those with one. */
    boolean isFull(boolean isTimed) {
        double share = isTimed ? 1 : 0.75;
        return unsettledBytes >= share * MAX_UNSETTLED_BYTES
                || unsettled.size() >= share * (LanePacket.FRAME_WINDOW - 1);
    }

    /** Takes over the frame. It is dropped if all numbers are in use, which only ignoring {@link #isFull} brings. */
    void add(ByteBuf bytes, int chunkBytes, boolean isTimed, long deadline) {
        if (unsettled.size() >= LanePacket.FRAME_WINDOW) {
            droppedCounter.increment();
            bytes.release();
            return;
        }
        OutgoingFrame frame = new OutgoingFrame(nextNumber++, bytes, chunkBytes, isTimed, deadline);
        unsettled.add(frame);
        unsettledBytes += frame.length;
        waiting(frame).frames.add(frame);
        waiting(frame).unsentBytes += frame.length;
        waiting(frame).unsettledFrames++;
    }

    boolean hasMore(long now) {
        while (!copies.isEmpty() && copies.peek().dueAt - now <= 0) {
            timed.repairs.add(copies.remove().chunk);
        }
        return peek(timed) != null || peek(untimed) != null;
    }

    /** How long until a copy of a repair is due; the largest long if none waits. */
    long untilNextCopy(long now) {
        return copies.isEmpty() ? Long.MAX_VALUE : copies.peek().dueAt - now;
    }

    /** Writes the content of a packet of at most that size, and returns its chunks. There must be some. */
    List<Chunk> fill(ByteBuf content, int maxBytes) {
        int floor = unsettled.getFirst().number;
        content.writeByte(LanePacket.DATA).writeInt(floor);
        List<Chunk> chunks = new ArrayList<>(1);
        while (true) {
            Waiting from = peek(timed) != null ? timed : untimed;
            Chunk chunk = peek(from);
            if (chunk == null
                    || (!chunks.isEmpty()
                            && (content.writerIndex() + LanePacket.CHUNK_HEADER_BYTES + chunk.bytes() > maxBytes
                                    || chunks.contains(chunk)))) {
                return chunks;
            }
            take(from, chunk);
            OutgoingFrame frame = chunk.frame;
            content.writeShort(frame.number - floor).writeShort(chunk.index).writeShort(frame.chunks);
            content.writeShort(chunk.bytes());
            content.writeBytes(frame.bytes, frame.bytes.readerIndex() + chunk.index * frame.chunkBytes, chunk.bytes());
            chunks.add(chunk);
        }
    }

    /** Returns the bytes that are confirmed for the first time. */
    int onConfirmed(Chunk chunk) {
        if (!chunk.isNeeded()) {
            return 0;
        }
        chunk.confirmed = true;
        if (++chunk.frame.confirmed == chunk.frame.chunks) {
            settle(chunk.frame);
        }
        return chunk.bytes();
    }

    /** A repair that cannot arrive in time is not sent. The last one that can is sent more than once. */
    void onLost(Chunk chunk, RepairTimes path, long now) {
        if (!chunk.isNeeded() || --chunk.copies > 0) {
            return;
        }
        OutgoingFrame frame = chunk.frame;
        long spare = frame.deadline - now - path.oneWayNanos();
        if (frame.timed && spare < 0) {
            expired++;
            expiredCounter.increment();
            settle(frame);
            return;
        }
        chunk.copies = 1;
        waiting(frame).repairs.add(chunk);
        if (frame.timed && spare < path.roundNanos() && !path.congested()) {
            int wanted = path.lossRate() < HEAVY_LOSS ? 2 : 3;
            for (; chunk.copies < wanted && copyCredit >= chunk.bytes(); chunk.copies++) {
                copyCredit -= chunk.bytes();
                copies.add(new Copy(chunk, now + chunk.copies * Math.min(COPY_SPACING, spare / (2L * wanted))));
            }
        }
    }

    /** Gives up every frame. Their numbers are not used again. */
    void clear() {
        while (!unsettled.isEmpty()) {
            droppedCounter.increment();
            settle(unsettled.getFirst());
        }
        copies.clear();
        for (Waiting each : List.of(timed, untimed)) {
            each.repairs.clear();
            each.frames.clear();
        }
    }

    void checkInvariants() {
        check(unsettled.isEmpty() || !unsettled.getFirst().settled, "the floor is the oldest unsettled frame");
        check(unsettled.isEmpty() == (unsettledBytes == 0), "only unsettled frames hold memory");
        check(timed.unsentBytes >= 0 && unsentBytes(false) <= unsettledBytes, "what is unsent is unsettled");
    }

    private Waiting waiting(OutgoingFrame frame) {
        return frame.timed ? timed : untimed;
    }

    private static @Nullable Chunk peek(Waiting waiting) {
        while (!waiting.repairs.isEmpty() && !waiting.repairs.getFirst().isNeeded()) {
            waiting.repairs.removeFirst();
        }
        while (!waiting.frames.isEmpty() && waiting.frames.getFirst().settled) {
            waiting.frames.removeFirst();
        }
        OutgoingFrame frame = waiting.frames.peekFirst();
        return !waiting.repairs.isEmpty() || frame == null
                ? waiting.repairs.peekFirst()
                : new Chunk(frame, frame.begun);
    }

    private void take(Waiting from, Chunk chunk) {
        if (chunk.sentBefore) {
            from.repairs.removeFirst();
            repairs++;
            repairCounter.increment();
            return;
        }
        chunk.sentBefore = true;
        from.unsentBytes -= chunk.bytes();
        copyCredit = Math.min(MAX_COPY_CREDIT, copyCredit + COPY_SHARE * chunk.bytes());
        if (++chunk.frame.begun == chunk.frame.chunks) {
            from.frames.removeFirst();
        }
    }

    private void settle(OutgoingFrame frame) {
        frame.settled = true;
        frame.bytes.release();
        unsettledBytes -= frame.length;
        waiting(frame).unsettledFrames--;
        waiting(frame).unsentBytes -= Math.max(0, frame.length - frame.begun * frame.chunkBytes);
        while (!unsettled.isEmpty() && unsettled.getFirst().settled) {
            unsettled.removeFirst();
        }
    }
}
