package org.treecast.overlay.stream;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** One sender's numbered messages, as one member holds them, and everybody who reads them here. */
final class Stream {
    final GroupStreams streams;
    final Environment env;
    final StreamName name;
    final BatchLog log;
    final AckAggregator review;
    final LossRecovery recovery;
    final StreamReceipts receipts;

    /** The first number that this member was due. */
    final long start;

    // Readers come and go from inside the calls that wake them.
    final List<NeighbourCursor> legs = new CopyOnWriteArrayList<>();
    final List<ReceiverCursor> taps = new CopyOnWriteArrayList<>();

    /** Set where the sender is on this daemon. */
    @Nullable
    StreamSender source;

    /** Set where the sender is on this daemon, and the group has an owner that lists its members. */
    @Nullable
    RollCall rollCall;

    /** Set where it is sent or received by a {@link Broadcast}. */
    Broadcast.@Nullable Reach reach;

    private boolean abandoned;

    Stream(GroupStreams streams, StreamName name, long start, BatchLog log) {
        this.streams = streams;
        this.env = streams.env;
        this.name = name;
        this.start = start;
        this.log = log;
        this.review = new AckAggregator(this);
        this.recovery = new LossRecovery(this);
        this.receipts = new StreamReceipts(this);
    }

    boolean isLive() {
        return streams.isLive();
    }

    boolean hasEnded() {
        return log.ending() != null;
    }

    /** Whether the sender has been out of reach for so long that receivers are told it vanished. */
    boolean isAbandoned() {
        return abandoned;
    }

    void setAbandoned(boolean now) {
        abandoned = now;
        taps.forEach(ReceiverCursor::wake);
    }

    /** Takes the batch if it is the next one. Only new batches go further, which ends any loop. */
    void accept(Batch batch) {
        long next = log.next();
        if (batch.end <= next || batch.first > next || hasEnded()) {
            env.count(batch.first > next ? "batches_out_of_turn" : "batches_duplicate");
            batch.body.release();
        } else if (batch.first < next) {
            // Batches have the same bounds everywhere; only gaps overlap.
            batch.body.release();
            append(Batch.gap(next, batch.end, batch.arrivedAt, batch.sentBy));
        } else {
            append(batch);
        }
    }

    private void append(Batch batch) {
        abandoned = false;
        log.append(batch);
        for (NeighbourCursor leg : legs) {
            leg.wake();
        }
        for (ReceiverCursor tap : taps) {
            tap.wake();
        }
        if (source != null && streams.broadcast != null) {
            streams.broadcast.onSent(this, batch);
        }
        review.onAppended(batch);
        recovery.onAppended();
        streams.plane.history().enforce();
    }

    /** What a reader that fell off the log misses. A live one lands well inside it, or it would fall off again. */
    Batch gapFrom(long first, long mostEnd) {
        long end = log.start();
        if (isLive()) {
            long recent = log.firstSince(env.now() - env.settings().maxLag().toNanos() / 2);
            end = hasEnded() ? Math.min(recent, log.next() - 1) : recent;
        }
        end = Math.min(end, mostEnd);
        return Batch.gap(first, end, env.now(), end > log.start() ? log.at(end - 1).sentBy : log.trimmedArrival());
    }

    /**
     * Where a member that has not heard of this stream is to begin. What had arrived here before it joined was sent
     * before it joined. Where this daemon cannot tell, it errs towards the beginning.
     */
    long startFor(long joinedAt) {
        Batch ending = log.ending();
        if (ending != null && ending.arrivedAt - joinedAt < 0) {
            return log.next();
        }
        if (streams.mayHaveJoinedAfter(joinedAt)) {
            return 1;
        }
        return joinedAt - log.trimmedArrival() <= 0 ? start : log.firstSince(joinedAt);
    }

    Optional<Ending> ending() {
        return Optional.ofNullable(log.ending())
                .map(end -> new Ending(end.kind == BatchKind.DONE, env.now() - end.arrivedAt));
    }

    /** Adds a neighbour, which is sent nothing old until the leg is rewound. */
    NeighbourCursor addLeg(Edge edge, Progress progress) {
        NeighbourCursor leg = new NeighbourCursor(this, edge, progress);
        receipts.beforeChange(null);
        legs.add(leg);
        edge.legs.put(name.id(), leg);

        review.soon();
        return leg;
    }

    void removeLeg(NeighbourCursor leg) {
        receipts.beforeChange(leg);
        leg.close();
        legs.remove(leg);
    }

    /** Null unless the sender is on this daemon, and in a gateway's channel. */
    @Nullable
    Confirmation confirmation() {
        return reach != null ? reach.receipts : rollCall;
    }

    void endRollCall() {
        if (rollCall != null) {
            rollCall.close();
            rollCall = null;
        }
    }

    /** Adds a neighbour that may not know the stream, and tells it where to begin if so. */
    void openTo(Edge edge) {
        if (!edge.carries(name)) {
            return;
        }
        long from = startFor(edge.joinedAt);
        Optional<Ending> over = from == log.next() ? ending() : Optional.empty();
        edge.link.send(new Open(edge.farLabel, name, from, over, log.next(), review.everybody()));
        addLeg(edge, Progress.at(from)).rewind(from);
    }

    /** Leaves only the log, for the local receivers. */
    void detach() {
        for (NeighbourCursor leg : legs) {
            leg.close();
            leg.edge.legs.remove(name.id());
        }
        review.close();
        recovery.close();
        endRollCall();
        if (reach != null) {
            reach.backlog.clear();
        }
    }

    void close() {
        detach();
        taps.forEach(tap -> tap.subscription.forget(tap));
        log.clear();
        streams.plane.history().remove(this);
    }
}
