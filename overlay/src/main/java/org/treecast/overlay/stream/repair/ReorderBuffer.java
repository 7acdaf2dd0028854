package org.treecast.overlay.stream.repair;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.HistoryBudget;

/** The batches of one stream that came ahead of their turn, by a way that can lose some. They wait for the repair. */
final class ReorderBuffer {
    private final Environment env;
    private final HistoryBudget history;
    private final NavigableMap<Long, Batch> waiting = new TreeMap<>();
    private long knownUntil;

    ReorderBuffer(Environment env, HistoryBudget history) {
        this.env = env;
        this.history = history;
    }

    /** Takes over the batch. Returns false, and drops it, if it is here already or there is no room. */
    boolean hold(Batch batch) {
        if (!waiting.containsKey(batch.first)) {
            if (history.chargeOutOfOrder(batch)) {
                waiting.put(batch.first, batch);
                return true;
            }
            env.count("batches_dropped_backlog_full");
        }
        batch.body.release();
        return false;
    }

    /** The first batch that begins at this number or later. It is lent. */
    @Nullable
    Batch from(long first) {
        var entry = waiting.ceilingEntry(first);
        return entry == null ? null : entry.getValue();
    }

    /** The numbers below this one exist. */
    void expect(long next) {
        knownUntil = Math.max(knownUntil, next);
    }

    /** The end of the first run of missing numbers; no more than the log's next number if none is missing. */
    long holeEnd() {
        return waiting.isEmpty() ? knownUntil : waiting.firstKey();
    }

    /** Hands over the first batch, if nothing is missing between {@code next} and it. */
    @Nullable
    Batch poll(long next) {
        if (waiting.isEmpty() || waiting.firstKey() > next) {
            return null;
        }
        Batch batch = requireNonNull(waiting.pollFirstEntry()).getValue();
        history.refundOutOfOrder(batch);
        return batch;
    }

    void clear() {
        for (Batch batch = poll(Long.MAX_VALUE); batch != null; batch = poll(Long.MAX_VALUE)) {
            batch.body.release();
        }
    }

    void checkInvariants() {
        check(waiting.isEmpty() || waiting.lastKey() < knownUntil, "a batch that waits is known to exist");
    }
}
