package org.treecast.overlay.stream.log;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.RepairBatch;

/** The numbers from {@code first} up to {@code end} of one stream. It owns its body. */
public final class Batch {
    /** The objects around a body. They count in the history and in windows, so that tiny batches are not free. */
    public static final int OVERHEAD_BYTES = 256;

    public final BatchKind kind;
    public final long first;
    public final long end;
    public final ByteBuf body;
    public final long arrivedAt;

    /** The memory that it holds: a pooled buffer is rounded up to its size class. */
    final int cost;

    /** A time by which all of it had been sent. A gap from before a receiver joined is no loss to that receiver. */
    public final long sentBy;

    /** The best estimate of when its sender's daemon took it. It is due a latency later. */
    public final long takenAt;

    private long offset;
    private boolean checked;

    public Batch(BatchKind kind, long first, long end, ByteBuf body, long arrivedAt) {
        this(kind, first, end, body, arrivedAt, arrivedAt, arrivedAt);
    }

    private Batch(BatchKind kind, long first, long end, ByteBuf body, long arrivedAt, long sentBy, long takenAt) {
        this.kind = kind;
        this.first = first;
        this.end = end;
        this.body = body;
        this.arrivedAt = arrivedAt;
        this.sentBy = sentBy;
        this.takenAt = takenAt;
        this.cost = body.writerIndex() + body.maxFastWritableBytes() + OVERHEAD_BYTES;
    }

    /** Messages cannot have been taken later than now, whatever is claimed. */
    public static Batch messages(long first, long end, ByteBuf body, long takenAt, long now) {
        return new Batch(BatchKind.MESSAGES, first, end, body, now, now, now - Math.max(0, now - takenAt));
    }

    /** A batch with no messages: a gap, or the end. */
    public static Batch mark(BatchKind kind, long first, long end, long arrivedAt) {
        return new Batch(kind, first, end, Unpooled.EMPTY_BUFFER, arrivedAt);
    }

    public static Batch gap(long first, long end, long now, long sentBy) {
        return new Batch(BatchKind.GAP, first, end, Unpooled.EMPTY_BUFFER, now, sentBy, now);
    }

    public static Batch of(RepairBatch piece, Environment env) {
        byte[] messages = piece.messages().array();
        if (piece.kind() == BatchKind.GAP) {
            return gap(piece.first(), piece.end(), env.now(), env.now() - piece.ageNanos());
        }
        if (piece.kind().ends()) {
            return mark(piece.kind(), piece.first(), piece.end(), env.now());
        }
        ByteBuf body = env.allocator().buffer(messages.length).writeBytes(messages);
        return messages(piece.first(), piece.end(), body, env.now() - piece.ageNanos(), env.now());
    }

    public RepairBatch toWire(long now) {
        return new RepairBatch(kind, first, end, now - sentBy, new Bytes(ByteBufUtil.getBytes(body)));
    }

    public int count() {
        return (int) (end - first);
    }

    /** What it counts for in a window. */
    public int bytes() {
        return body.readableBytes() + OVERHEAD_BYTES;
    }

    /** Whether the lengths inside add up. Relays never ask; a daemon with receivers asks once. */
    public boolean isWellFormed() {
        if (!checked) {
            int at = body.readerIndex();
            int stop = body.writerIndex();
            for (int left = count(); left > 0; left--) {
                int length = stop - at < Integer.BYTES ? -1 : body.getInt(at);
                if (length < 0 || length > Multicast.MAX_MESSAGE_BYTES) {
                    return false;
                }
                at += Integer.BYTES + length;
            }
            checked = at == stop;
        }
        return checked;
    }

    /** The stream's bytes before this batch, once it is in a log. */
    long offset() {
        return offset;
    }

    void placeAt(long streamOffset) {
        offset = streamOffset;
    }
}
