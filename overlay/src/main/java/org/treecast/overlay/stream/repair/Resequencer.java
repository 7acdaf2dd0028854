package org.treecast.overlay.stream.repair;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.wire.BatchKind;

/**
 * Puts in order the batches that come by a lane, which repairs its own losses. With a latency, a hole becomes a gap
 * when the batch after it is due. Without one, a hole that lasts is asked for again, as it was dropped after its hop.
 */
public final class Resequencer {
    private static final long FIRST_TIMEOUT = seconds(2);
    private static final long LONGEST_TIMEOUT = seconds(16);

    private final Environment env;
    private final BatchLog log;
    private final ReorderBuffer waiting;
    private final Consumer<Batch> append;
    private final Runnable askAgain;
    private final Alarm overdue;

    // Where the hole begins, or 0 if there is none, and when it was found or last asked for.
    private long holeAt;
    private long holeSince;
    private long timeout;

    /**
     * @param append takes over a batch and offers it to the log
     * @param askAgain has the neighbours go on from the log's next number
     */
    public Resequencer(
            Environment env, BatchLog log, HistoryBudget history, Consumer<Batch> append, Runnable askAgain) {
        this.env = env;
        this.log = log;
        this.waiting = new ReorderBuffer(env, history);
        this.append = append;
        this.askAgain = askAgain;
        this.overdue = new Alarm(env.scheduler(), this::onOverdue);
    }

    /** Takes over a batch that is ahead of its turn. Returns whether it is new, and kept. */
    public boolean hold(Batch batch) {
        waiting.expect(batch.end);
        boolean kept = waiting.hold(batch);
        watchHole();
        return kept;
    }

    /** The waiting batch that begins with this number. It is lent. */
    public @Nullable Batch find(long first) {
        Batch batch = waiting.from(first);
        return batch != null && batch.first == first ? batch : null;
    }

    /** Appends the batches whose turn has come. Call it when the log has grown. */
    public void advance() {
        if (holeAt == 0) {
            return;
        }
        for (Batch due = waiting.poll(log.next()); due != null; due = waiting.poll(log.next())) {
            append.accept(due);
        }
        watchHole();
    }

    public void close() {
        waiting.clear();
        overdue.cancel();
        holeAt = 0;
    }

    public void checkInvariants() {
        check(
                waiting.from(0) == null || (holeAt == log.next() && overdue.isSet()),
                "a batch waits only for a hole that is watched");
        waiting.checkInvariants();
    }

    private void watchHole() {
        if (log.hasEnded() || waiting.holeEnd() <= log.next()) {
            close();
            return;
        } else if (holeAt != log.next()) {
            holeAt = log.next();
            holeSince = env.now();
            timeout = FIRST_TIMEOUT;
        }
        overdue.within(Math.max(0, untilOverdue()));
    }

    private long untilOverdue() {
        Batch after = timedSuccessor();
        return after != null ? log.untilDue(after) : holeSince + timeout - env.now();
    }

    private @Nullable Batch timedSuccessor() {
        return log.latencyNanos() > 0 ? waiting.from(0) : null;
    }

    private void onOverdue() {
        Batch after = timedSuccessor();
        if (untilOverdue() <= 0 && after != null) {
            append.accept(Batch.mark(BatchKind.GAP, log.next(), after.first, env.now()));
        } else if (untilOverdue() <= 0) {
            env.count("holes_asked_again");
            holeSince = env.now();
            timeout = Math.min(2 * timeout, LONGEST_TIMEOUT);
            askAgain.run();
        }
        advance();
    }
}
