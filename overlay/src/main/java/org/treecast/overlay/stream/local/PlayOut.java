package org.treecast.overlay.stream.local;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.BatchKind;

/** How much of a stream's log this host's receivers may have. With a latency, each batch waits until it is due. */
final class PlayOut {
    /** A fast stream's batches go out a few at a time, rather than each on a timer of its own. */
    private static final long SHORTEST_WAIT = millis(1) / 2;

    private final BatchLog log;
    private final Alarm nextDue;
    private long released;

    /** @param onDue runs when a batch that had to wait is due, and must call {@link #advance} */
    PlayOut(Scheduler scheduler, BatchLog log, Runnable onDue) {
        this.log = log;
        this.nextDue = new Alarm(scheduler, onDue);
        this.released = log.next();
    }

    /** The numbers below this one are due. */
    long limit() {
        return log.latencyNanos() == 0 ? log.next() : released;
    }

    /** Call it when the log has grown. A gap, or the end, is due as soon as what precedes it. */
    void advance() {
        for (released = Math.max(limit(), log.start()); released < log.next(); ) {
            Batch batch = log.at(released);
            long wait = batch.kind == BatchKind.MESSAGES ? log.untilDue(batch) : 0;
            if (wait > 0) {
                nextDue.within(Math.max(wait, SHORTEST_WAIT));
                return;
            }
            released = batch.end;
        }
    }

    /** Makes all that the log holds due at once. */
    void flush() {
        released = log.next();
        nextDue.cancel();
    }

    void checkInvariants() {
        check(limit() >= log.next() || nextDue.isSet(), "a batch that is not yet due has a timer");
    }
}
