package org.treecast.overlay.stream.local;

import static org.treecast.overlay.env.Invariants.check;

import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.BatchKind;

/** One local receiver's place in one stream's log. It starts at the end. */
final class ReceiverCursor implements Subscription.ReceiverFeed {
    /** Hears what the receiver makes of the stream. */
    interface CursorListener {
        void onTaken(Batch batch);

        void onMissed();

        /** A receiver that had the stream from its start has taken all of it, or has failed to. */
        void onVerdict(boolean took);
    }

    private sealed interface Verdict {
        /** The receiver has given its verdict, or did not have the stream from its start. */
        record NotOwed() implements Verdict {}

        record OwedAtEnd() implements Verdict {}

        /** The receiver was handed the end at this time, and has yet to confirm. */
        record Awaited(long since) implements Verdict {}
    }

    private final Environment env;
    private final BatchLog log;
    private final PlayOut playOut;
    private final Subscription subscription;
    private final CursorListener listener;
    private final String sender;
    private Verdict verdict = new Verdict.NotOwed();
    private long position;
    private long dueAt;
    private boolean queued;

    /** Whether the receiver has heard of this sender at all, and whether since it was last told of its end. */
    private boolean begun;

    private boolean open;

    ReceiverCursor(Environment env, BatchLog log, PlayOut playOut, Subscription subscription, CursorListener listener) {
        this.env = env;
        this.log = log;
        this.playOut = playOut;
        this.subscription = subscription;
        this.listener = listener;
        this.sender = log.name.sender();
        this.position = log.next();
        this.dueAt = env.now();
        if (position == 1) {
            verdict = new Verdict.OwedAtEnd();
            subscription.expectVerdict(sender, this);
        }
    }

    Subscription subscription() {
        return subscription;
    }

    long position() {
        return position;
    }

    boolean playsOut() {
        return subscription.receiver().playsOut();
    }

    boolean owesVerdict() {
        return !(verdict instanceof Verdict.NotOwed);
    }

    boolean hasMore() {
        return position < log.next() || (open && log.isAbandoned());
    }

    boolean needsTheStream() {
        return hasMore() || (owesVerdict() && hasHadTheEnd() && !isStalled());
    }

    /** Whether nobody waits any more for it to read on. */
    boolean isLagging() {
        return position < log.next() && (position < log.start() || subscription.isStalled());
    }

    /** Whether nobody waits any more for its verdict. */
    boolean isStalled() {
        return verdict instanceof Verdict.Awaited awaited
                ? subscription.isVerdictOverdue(awaited.since())
                : subscription.isStalled();
    }

    /** False for what was certainly sent before the receiver joined, unless that would leave a hole. */
    boolean isDue(Batch batch) {
        return begun || subscription.isDue(batch.sentBy);
    }

    void wake() {
        if (!queued && hasDue()) {
            queued = true;
            subscription.enqueue(this);
        }
    }

    @Override
    public boolean deliverNext(Receiver receiver) {
        if (position < log.start()) {
            skip(log.gapFrom(position, Math.max(limit(), log.start())), receiver);
        } else if (position < limit()) {
            deliver(log.at(position), receiver);
        } else if (position >= log.next() && log.isAbandoned()) {
            endAsLost();
        }
        queued = hasDue();
        return queued;
    }

    /** A receiver may refuse a stream at any time, but has taken it only once it has had the end. */
    @Override
    public void onConfirmed(boolean taken) {
        if (!taken || hasHadTheEnd()) {
            if (verdict instanceof Verdict.Awaited awaited) {
                subscription.onWorkingOn(awaited.since());
            }
            giveVerdict(taken);
        }
    }

    void giveVerdict(boolean took) {
        if (owesVerdict()) {
            waiveVerdict();
            listener.onVerdict(took);
        }
    }

    void waiveVerdict() {
        verdict = new Verdict.NotOwed();
        subscription.forgetVerdict(sender, this);
    }

    void endAsLost() {
        if (open) {
            open = false;
            subscription.receiver().onEnd(sender, false);
        }
    }

    void checkInvariants() {
        check(position <= log.next(), "a receiver is not ahead of the log");
        check(queued || !hasDue(), "a receiver that lacks a batch is waiting for its turn");
        check(!(verdict instanceof Verdict.Awaited) || hasHadTheEnd(), "a verdict is awaited only after the end");
        check(!open || !hasHadTheEnd(), "a receiver that has had the end has been told so");
    }

    private long limit() {
        return playsOut() ? log.next() : playOut.limit();
    }

    private boolean hasDue() {
        return position < limit() || (position >= log.next() && hasMore());
    }

    private boolean hasHadTheEnd() {
        return log.hasEnded() && position >= log.next();
    }

    private void deliver(Batch batch, Receiver receiver) {
        if (batch.kind.ends()) {
            position = batch.end;
            open = false;
            boolean done = batch.kind == BatchKind.DONE;
            if (done && receiver.confirms() && owesVerdict()) {
                verdict = new Verdict.Awaited(env.now());
            } else {
                giveVerdict(done);
            }
            receiver.onEnd(sender, done);
        } else if (batch.kind == BatchKind.GAP) {
            skip(batch, receiver);
        } else if (batch.isWellFormed()) {
            position = batch.end;
            open = true;
            begun = true;
            handOver(batch, receiver);
        } else {
            env.count("batches_malformed");
            skip(batch, receiver);
        }
        listener.onTaken(batch);
    }

    private void handOver(Batch batch, Receiver receiver) {
        if (log.latencyNanos() > 0 && receiver.playsOut()) {
            long time = batch.takenAt + log.latencyNanos();
            dueAt = time - dueAt > 0 ? time : dueAt;
            receiver.onMessagesDueAt(dueAt, batch.count(), batch.body);
        } else {
            receiver.onMessages(sender, batch.first, batch.count(), batch.body);
        }
    }

    private void skip(Batch batch, Receiver receiver) {
        long first = position;
        position = batch.end;
        if (isDue(batch)) {
            giveVerdict(false);
            open = true;
            begun = true;
            subscription.onMissed(sender, batch.end - first);
            listener.onMissed();
            receiver.onGap(sender, first, batch.end - 1);
        } else {
            // It joined after these were sent, and so never had the stream from its start.
            waiveVerdict();
        }
    }
}
