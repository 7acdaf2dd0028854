package org.treecast.overlay.stream;

import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.wire.BatchKind;

/** One local receiver's place in one stream. */
final class ReceiverCursor {
    final Subscription subscription;
    long cursor;
    boolean queued;

    private final Stream stream;

    /** Whether the receiver has heard of this sender since it was last told of its end. */
    private boolean open;

    private boolean begun;

    /** Whether the receiver has had the stream from its start, and has yet to take or fail to take all of it. */
    private boolean owesVerdict;

    ReceiverCursor(Stream stream, Subscription subscription, long cursor) {
        this.stream = stream;
        this.subscription = subscription;
        this.cursor = cursor;
        this.owesVerdict = cursor == 1;
        if (owesVerdict) {
            subscription.expectVerdict(this);
        }
    }

    String sender() {
        return stream.name.sender();
    }

    boolean owesVerdict() {
        return owesVerdict;
    }

    boolean hasHadTheEnd() {
        return stream.hasEnded() && cursor >= stream.log.next();
    }

    void giveVerdict(boolean took) {
        if (owesVerdict) {
            owesVerdict = false;
            subscription.forget(this);
            stream.receipts.onVerdict(took);
        }
    }

    boolean hasMore() {
        return cursor < stream.log.next() || (open && stream.isAbandoned());
    }

    boolean needsTheStream() {
        return hasMore() || (owesVerdict && hasHadTheEnd() && !subscription.isStalled(this));
    }

    void wake() {
        if (!queued && hasMore()) {
            subscription.enqueue(this);
        }
    }

    void deliverNext(Receiver receiver) {
        BatchLog log = stream.log;
        if (cursor >= log.next()) {
            endAsLost(receiver);
        } else if (cursor < log.start()) {
            skip(stream.gapFrom(cursor, log.next()), receiver);
        } else {
            deliver(log.at(cursor), receiver);
        }
    }

    private void deliver(Batch batch, Receiver receiver) {
        if (batch.kind.ends()) {
            cursor = batch.end;
            open = false;
            if (batch.kind == BatchKind.DONE && receiver.confirms() && owesVerdict) {
                subscription.awaitVerdict(this);
            } else {
                giveVerdict(batch.kind == BatchKind.DONE);
            }
            receiver.onEnd(stream.name.sender(), batch.kind == BatchKind.DONE);
        } else if (batch.kind == BatchKind.GAP) {
            skip(batch, receiver);
        } else if (batch.isWellFormed()) {
            cursor = batch.end;
            open = true;
            begun = true;
            receiver.onMessages(stream.name.sender(), batch.first, batch.count(), batch.body);
        } else {
            stream.env.count("batches_malformed");
            skip(batch, receiver);
        }
        stream.review.onTaken(batch.bytes());
    }

    private void skip(Batch batch, Receiver receiver) {
        long first = cursor;
        cursor = batch.end;
        if (!isDue(batch)) {
            // It joined after these were sent, and so never had the stream from its start.
            owesVerdict = false;
            subscription.forget(this);
        } else {
            giveVerdict(false);
            open = true;
            begun = true;
            stream.env.counters().named("messages_missed").add(batch.end - first);
            stream.streams.missed += batch.end - first;
            stream.review.onMissedHere();
            receiver.onGap(stream.name.sender(), first, batch.end - 1);
        }
    }

    /** False for what was certainly sent before the receiver joined, unless that would leave a hole. */
    boolean isDue(Batch batch) {
        return begun || batch.sentBy - subscription.since() >= 0;
    }

    void endAsLost(Receiver receiver) {
        if (open) {
            open = false;
            receiver.onEnd(stream.name.sender(), false);
        }
    }
}
