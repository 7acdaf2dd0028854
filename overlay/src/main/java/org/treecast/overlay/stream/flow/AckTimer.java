package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Nanos.millis;

import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.HistoryBudget;

/**
 * Decides when a stream's progress is next reviewed, and so acknowledged: at the end of the turn once a step of the
 * window has arrived or been taken, and otherwise after a delay, as with TCP's delayed acknowledgements.
 */
public final class AckTimer {
    /** A window is acknowledged in this many steps, so that it stays open through a deep tree. */
    private static final int STEPS = 16;

    /** A small window has fewer steps, or there would be an acknowledgement for each message. */
    private static final long MIN_STEP_BYTES = 32 << 10;

    private static final long MIN_DELAY = millis(100);
    private static final long DELAY_PER_BUSY_STREAM = millis(1) / 4;

    private final HistoryBudget history;
    private final Alarm prompt;
    private final Alarm delayed;
    private long stepBytes;
    private long appendedBytes;
    private long takenBytes;
    private boolean closed;

    public AckTimer(Scheduler scheduler, HistoryBudget history, Runnable promptReview, Runnable delayedReview) {
        this.history = history;
        this.prompt = new Alarm(scheduler, promptReview);
        this.delayed = new Alarm(scheduler, delayedReview);
    }

    public void soon() {
        if (!closed) {
            prompt.soon();
        }
    }

    public void onAppended(Batch batch) {
        appendedBytes += batch.bytes();
        schedule(appendedBytes >= stepBytes || batch.kind.ends());
    }

    /** One of this many local receivers has taken a batch. */
    public void onTaken(int bytes, int receivers) {
        takenBytes += bytes;
        schedule(takenBytes >= stepBytes * receivers);
    }

    /** Makes sure of another review though nothing happens, no sooner than this or than twice the usual delay. */
    public void poll(long minInterval) {
        delayed.within(Math.max(2 * delay(), minInterval));
    }

    public boolean isClosed() {
        return closed;
    }

    public void close() {
        closed = true;
        prompt.cancel();
        delayed.cancel();
    }

    /** A review has begun, and found the window to be of this size. Returns the size of a step. */
    long restart(long windowBytes) {
        appendedBytes = 0;
        takenBytes = 0;
        stepBytes = Math.max(windowBytes / STEPS, Math.min(windowBytes / 2, MIN_STEP_BYTES));
        return stepBytes;
    }

    void schedule(boolean urgent) {
        if (urgent) {
            soon();
        } else if (!closed) {
            delayed.within(delay());
        }
    }

    private long delay() {
        return Math.max(MIN_DELAY, history.busyStreams() * DELAY_PER_BUSY_STREAM);
    }
}
