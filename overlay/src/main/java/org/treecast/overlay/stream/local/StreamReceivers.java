package org.treecast.overlay.stream.local;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.flow.AckAggregator;
import org.treecast.overlay.stream.flow.AckTimer;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.MemberReceipt.State;

/** This host's receivers of one stream. Where there are several, the one that does worst speaks for all. */
public final class StreamReceivers implements AckAggregator.ReceiverProgress, ReceiverCursor.CursorListener {
    private final Environment env;
    private final BatchLog log;
    private final AckTimer timer;
    private final Runnable onMissed;
    private final PlayOut playOut;

    // Receivers come and go from inside the calls that feed them.
    private final List<ReceiverCursor> cursors = new CopyOnWriteArrayList<>();

    private boolean someTook;
    private boolean someQuit;

    /** @param onMissed runs when a receiver is told of a gap */
    public StreamReceivers(Environment env, BatchLog log, AckTimer timer, Runnable onMissed) {
        this.env = env;
        this.log = log;
        this.timer = timer;
        this.onMissed = onMissed;
        this.playOut = new PlayOut(env.scheduler(), log, this::wake);
    }

    /** The receiver gets whatever is appended from now on. */
    public void add(Subscription subscription) {
        cursors.add(new ReceiverCursor(env, log, playOut, subscription, this));
    }

    public void remove(Subscription subscription) {
        cursors.stream().filter(cursor -> cursor.subscription() == subscription).forEach(own -> own.giveVerdict(false));
        cursors.removeIf(cursor -> cursor.subscription() == subscription);
    }

    /** Call it when the log has grown, or has been abandoned. */
    public void wake() {
        if (log.latencyNanos() > 0 && cursors.stream().anyMatch(cursor -> !cursor.playsOut())) {
            playOut.advance();
        } else {
            playOut.flush();
        }
        for (ReceiverCursor cursor : cursors) {
            cursor.wake();
        }
    }

    /** Tells each receiver at once that the sender is gone. */
    public void endAsLost() {
        cursors.forEach(ReceiverCursor::endAsLost);
    }

    /** Lets the receivers have what is not yet due, since the group is gone. */
    public void flush() {
        playOut.flush();
    }

    public void close() {
        playOut.flush();
        cursors.forEach(ReceiverCursor::waiveVerdict);
    }

    public boolean hasMore() {
        return cursors.stream().anyMatch(ReceiverCursor::hasMore);
    }

    /** Whether any has more to read, or owes a verdict that is still awaited. */
    public boolean needTheStream() {
        return cursors.stream().anyMatch(ReceiverCursor::needsTheStream);
    }

    public boolean isDue(Batch batch) {
        return cursors.stream().anyMatch(cursor -> cursor.isDue(batch));
    }

    /** The position of the slowest, whether it is waited for or not. */
    public long slowest() {
        long slowest = log.next();
        for (ReceiverCursor cursor : cursors) {
            slowest = Math.min(slowest, cursor.position());
        }
        return slowest;
    }

    @Override
    public long taken() {
        long taken = Long.MAX_VALUE;
        for (ReceiverCursor cursor : cursors) {
            taken = cursor.isLagging() ? taken : Math.min(taken, cursor.position());
        }
        return taken;
    }

    @Override
    public boolean isLagging() {
        for (ReceiverCursor cursor : cursors) {
            if (cursor.isLagging()) {
                return true;
            }
        }
        return false;
    }

    @Override
    public State state() {
        State state = someTook ? State.TAKEN : cursors.isEmpty() ? State.NO_RECEIVER : State.LATE;
        for (ReceiverCursor cursor : cursors) {
            if (cursor.owesVerdict() && state != State.STALLED) {
                state = cursor.isStalled() ? State.STALLED : State.READING;
            }
        }
        return someQuit ? State.QUIT : state;
    }

    @Override
    public void onTaken(Batch batch) {
        timer.onTaken(batch.bytes(), cursors.size());
    }

    @Override
    public void onMissed() {
        onMissed.run();
    }

    @Override
    public void onVerdict(boolean took) {
        someTook |= took;
        someQuit |= !took;
        timer.soon();
    }

    public void reportNewStalls() {
        cursors.forEach(cursor -> cursor.subscription().reportNewStall());
    }

    public void checkInvariants() {
        playOut.checkInvariants();
        cursors.forEach(ReceiverCursor::checkInvariants);
    }
}
