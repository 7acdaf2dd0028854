package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Missing;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.Progress;
import org.treecast.probes.RttEstimate;

/** One stream on one edge: what the neighbour is to be sent next, and what has been acknowledged each way. */
final class NeighbourCursor implements Link.Feed {
    /** A live stream that queues for this long has outgrown the link. */
    private static final long CONGESTION = millis(500);

    final Edge edge;
    final ReceiptExchange receipts = new ReceiptExchange();

    /** How far everybody on the neighbour's side has got. */
    Progress heard;

    /** The last acknowledgement sent. */
    @Nullable
    Progress told;

    /** The number that this daemon must reach before the neighbour can serve it; 0 if it can already. */
    long starvedUntil;

    private final Stream stream;
    private final BatchLog log;
    private final Environment env;
    private long cursor;

    /** What the log held when the neighbour came back: sending these is repair. */
    private long replayUntil;

    /** Whether the log held the cursor's number then. If not, the neighbour is not slow: it was away. */
    private boolean servable;

    private boolean parked;
    private long parkedUntil;
    private boolean queued;
    private boolean closed;

    NeighbourCursor(Stream stream, Edge edge, Progress heard) {
        this.stream = stream;
        this.log = stream.log;
        this.env = stream.env;
        this.edge = edge;
        this.heard = heard;
        this.cursor = log.next();
    }

    void close() {
        closed = true;
    }

    void replayFrom(long next) {
        replayUntil = log.next();
        rewind(next);
    }

    void rewind(long next) {
        cursor = next;
        // One that has made up all that it was told to must skip ahead here, or it would chase the log's end for ever.

        servable = next >= log.start() || (parked && next >= parkedUntil);
        parked = false;
        wake();
    }

    void wake() {
        if (!queued && hasMore()) {
            queued = true;
            edge.link.enqueue(this);
        }
    }

    private boolean hasMore() {
        return !closed && !parked && cursor < log.next();
    }

    @Override
    public boolean sendNext() {
        if (hasMore()) {
            if (cursor >= log.start()) {
                send(log.at(cursor));
            } else if (stream.isLive() && servable) {
                env.count("skips_for_slow_neighbours");
                send(stream.gapFrom(cursor, log.next()));
            } else {
                park(log.start());
            }
        }
        queued = hasMore();
        return queued;
    }

    private void send(Batch batch) {
        long id = stream.name.id();
        if (batch.kind == BatchKind.MESSAGES) {
            ByteBuf head = BatchHeader.write(env.allocator(), edge.farLabel, id, batch.first, batch.count());
            edge.link.send(head, batch.body.retainedDuplicate());
            edge.onCarried(batch, true);
            if (batch.end <= replayUntil) {
                env.count("repair_packets");
            }
        } else if (batch.kind == BatchKind.GAP && batch.arrivedAt - edge.establishedAt < 0) {
            // That this daemon once had to do without does not mean that a new neighbour must.
            park(batch.end);
            return;
        } else {
            edge.link.send(new Mark(edge.farLabel, id, batch.toPiece(env.now())));
        }
        cursor = batch.end;
    }

    private void park(long heldFrom) {
        parked = true;
        parkedUntil = heldFrom;
        edge.link.send(new Missing(edge.farLabel, stream.name.id(), heldFrom));
    }

    void onBatch(Batch batch) {
        if (batch.first <= log.next()) {
            cursor = Math.max(cursor, batch.end);
        }
        stream.accept(batch);
    }

    void onMissing(long heldFrom) {
        starvedUntil = heldFrom;
        stream.recovery.advance();
    }

    void askForNext() {
        starvedUntil = 0;
        edge.link.send(new Need(edge.farLabel, stream.name.id(), log.next()));
    }

    /** Whether the neighbour's acknowledgements also speak for members that they do not name. */
    boolean speaksForUnnamed() {
        return !edge.takesReceipts() || receipts.heardUnnamed();
    }

    void onAck(Progress progress) {
        if (receipts.hasHeardAny()) {
            stream.receipts.beforeChange(this);
            receipts.forgetHeard();
        }
        hear(progress);
    }

    void onReceipts(Receipts frame) {
        if (receipts.isChangedBy(frame)) {
            stream.receipts.beforeChange(this);
            receipts.apply(frame);
        }
        hear(frame.progress());
    }

    private void hear(Progress progress) {
        heard = progress;
        // The neighbour may have had these from elsewhere, and they may be trimmed now.
        cursor = Math.max(cursor, Math.min(progress.held(), log.next()));
        stream.review.soon();
    }

    void acknowledge(Progress progress) {
        told = progress;
        StreamReceipts.Snapshot members = stream.receipts.towards(this);
        if (members == null) {
            receipts.assumeTold(null);
            edge.link.send(new Ack(edge.farLabel, stream.name.id(), progress));
        } else {
            edge.link.send(receipts.tell(edge.farLabel, stream.name.id(), progress, members));
        }
    }

    /** Whether new batches wait for the link, here or in the buffers below. Replay does not count. */
    boolean isCongested() {
        if (parked) {
            return false;
        }
        boolean waitsHere = cursor < log.next()
                && env.now() - edge.establishedAt > 2 * CONGESTION
                && (cursor < log.start() || env.now() - log.at(cursor).arrivedAt > CONGESTION);
        RttEstimate rtt = edge.link.rtt();
        return waitsHere
                || (!heard.hasOrigin() && edge.link.unsentBytes() > 0 && rtt != null && rtt.queueing() > CONGESTION);
    }
}
