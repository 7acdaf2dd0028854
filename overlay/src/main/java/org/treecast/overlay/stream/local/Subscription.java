package org.treecast.overlay.stream.local;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.StreamEvent.ReceiverMissedMessages;
import org.treecast.overlay.event.StreamEvent.ReceiverStalled;
import org.treecast.overlay.stream.log.Participation;

/** One local receiver. The streams that have something for it take turns while it has room. */
public final class Subscription {
    /** A stalled receiver pins every stream that ends meanwhile, so past this many it is given up. */
    private static final int MAX_WAITING_STREAMS = 4096;

    /** One stream's messages for this receiver. */
    interface ReceiverFeed {
        /** Hands over one batch at most, and says whether there is more. */
        boolean deliverNext(Receiver receiver);

        /** Takes the receiver's verdict on the stream. */
        void onConfirmed(boolean taken);
    }

    private final Environment env;
    private final Participation member;
    private final Receiver receiver;
    private final LongSupplier since;
    private final Runnable onOverrun;
    private final Consumer<Subscription> onClosed;
    private final Queue<ReceiverFeed> waiting = new ArrayDeque<>();
    private final Alarm pump;
    private final long createdAt;

    /** For a receiver that confirms: the streams on which it owes a verdict, by sender. */
    private final Map<String, ReceiverFeed> unconfirmed = new HashMap<>(2);

    /** When it last showed that it was at work on a verdict, and when it was handed the end of that stream. */
    private long workingAt;

    private long workingOn;
    private long progressAt;
    private long missed;
    private long missedAt;
    private @Nullable Runnable onDrained;
    private boolean missedStreams;
    private boolean reportedStall;
    private boolean closed;

    /** @param since gives the time from which messages are due to it, erring early */
    public Subscription(
            Environment env,
            Participation member,
            Receiver receiver,
            LongSupplier since,
            Runnable onOverrun,
            Consumer<Subscription> onClosed) {
        this.env = env;
        this.member = member;
        this.receiver = receiver;
        this.since = since;
        this.onOverrun = onOverrun;
        this.onClosed = onClosed;
        this.pump = new Alarm(env.scheduler(), this::deliver);
        this.createdAt = env.now();
        this.workingAt = createdAt;
        this.workingOn = createdAt;
    }

    /** The receiver has room again. */
    public void resume() {
        if (missedStreams || !waiting.isEmpty()) {
            pump.soon();
        }
    }

    /** The receiver is working through what it was handed, though that has made no room yet. */
    public void onReading() {
        progressAt = env.now();
    }

    /** The receiver itself says that it is still at work. */
    public void onWorking() {
        onReading();
        onWorkingOn(createdAt);
    }

    /** A verdict on a stream that the receiver did not have from its start, or that is long over, changes nothing. */
    public void confirm(String sender, boolean taken) {
        onReading();
        ReceiverFeed feed = unconfirmed.get(sender);
        if (feed != null) {
            feed.onConfirmed(taken);
        }
    }

    /** Runs the task once the receiver has been handed all that there is; at once if it has room for that. */
    public void drain(Runnable done) {
        onDrained = done;
        deliver();
    }

    public void close() {
        closed = true;
        waiting.clear();
        pump.cancel();
        onClosed.accept(this);
    }

    /** Whole streams came and went, the last at this time, of which not even the names are left. */
    public void onMissedStreams(long endedAt) {
        if (isDue(endedAt)) {
            missedStreams = true;
            pump.soon();
        }
    }

    /** How many messages it has been told that it missed. */
    public long missed() {
        return missed;
    }

    /** Whether it has taken nothing for so long that nobody waits for it any more. */
    public boolean isStalled() {
        Duration timeout =
                member.isLive() ? env.settings().maxLag() : env.settings().stallTimeout();
        return !waiting.isEmpty() && env.now() - progressAt >= timeout.toNanos();
    }

    Receiver receiver() {
        return receiver;
    }

    /** False for what had certainly been sent before the receiver joined. */
    boolean isDue(long sentBy) {
        return sentBy - since.getAsLong() >= 0;
    }

    void enqueue(ReceiverFeed feed) {
        if (!closed) {
            if (waiting.isEmpty()) {
                progressAt = env.now();
            }
            waiting.add(feed);
            pump.soon();
        }
    }

    void expectVerdict(String sender, ReceiverFeed feed) {
        if (receiver.confirms()) {
            unconfirmed.put(sender, feed);
        }
    }

    void forgetVerdict(String sender, ReceiverFeed feed) {
        unconfirmed.remove(sender, feed);
    }

    /**
     * The receiver is at work on the stream whose end it was handed at that time. That extends the wait for its
     * verdicts on that stream and later ones, but not on earlier ones, which it has passed over.
     */
    void onWorkingOn(long handedAt) {
        workingAt = progressAt;
        workingOn = handedAt;
    }

    /** Whether nobody waits any more for its verdict on a stream whose end it was handed at that time. */
    boolean isVerdictOverdue(long handedAt) {
        long lastSign = workingOn - handedAt <= 0 && workingAt - handedAt > 0 ? workingAt : handedAt;
        return env.now() - lastSign >= env.settings().stallTimeout().toNanos();
    }

    /** Gaps that follow each other within the stall timeout are reported as one. */
    void onMissed(String sender, long count) {
        env.counters().named("messages_missed").add(count);
        if (missed == 0 || env.now() - missedAt >= env.settings().stallTimeout().toNanos()) {
            env.report(new ReceiverMissedMessages(member.group, sender, count));
        }
        missed += count;
        missedAt = env.now();
    }

    void reportNewStall() {
        boolean stalled = isStalled();
        if (stalled && !reportedStall) {
            env.report(new ReceiverStalled(member.group));
        }
        reportedStall = stalled;
    }

    private void deliver() {
        if (missedStreams && receiver.hasRoom()) {
            missedStreams = false;
            String unknown = "?/" + HexFormat.of().toHexDigits(env.random().nextInt());
            receiver.onGap(unknown, 1, 1);
            receiver.onEnd(unknown, false);
        }
        boolean progressed = false;
        while (!waiting.isEmpty() && receiver.hasRoom()) {
            ReceiverFeed feed = waiting.remove();
            progressed = true;
            if (feed.deliverNext(receiver) && !closed) {
                waiting.add(feed);
            }
        }
        if (progressed && !waiting.isEmpty()) {
            progressAt = env.now();
        }
        if (onDrained != null && waiting.isEmpty()) {
            onDrained.run();
        } else if (waiting.size() > MAX_WAITING_STREAMS && isStalled()) {
            env.count("receivers_given_up");
            onOverrun.run();
        }
    }
}
