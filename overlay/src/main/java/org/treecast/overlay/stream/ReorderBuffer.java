package org.treecast.overlay.stream;

import static java.util.Objects.requireNonNull;

import java.util.NavigableMap;
import java.util.TreeMap;

/** The batches of one stream that came ahead of their turn, by a way that can lose some. They wait for the repair. */
final class ReorderBuffer {
    private final Stream stream;
    private final HistoryBudget history;
    private final NavigableMap<Long, Batch> waiting = new TreeMap<>();
    private long knownUntil;

    ReorderBuffer(Stream stream) {
        this.stream = stream;
        this.history = stream.streams.plane.history();
    }

    /** Takes over the batch. */
    void offer(Batch batch) {
        if (batch.first <= stream.log.next() || stream.hasEnded()) {
            stream.accept(batch);
            drain();
            return;
        }
        if (waiting.containsKey(batch.first)) {
            batch.body.release();
        } else if (history.admitsEarly(batch)) {
            waiting.put(batch.first, batch);
        } else {
            stream.env.count("batches_dropped_backlog_full");
            batch.body.release();
        }
        expect(batch.end);
    }

    /** The numbers below this one exist. */
    void expect(long next) {
        knownUntil = Math.max(knownUntil, next);
        if (holeEnd() > stream.log.next() && !stream.recovery.isActive()) {
            stream.recovery.advance();
        }
    }

    /** The end of the first run of missing numbers; no more than the next number if none is missing. */
    long holeEnd() {
        return stream.hasEnded() ? 0 : waiting.isEmpty() ? knownUntil : waiting.firstKey();
    }

    void drain() {
        while (!waiting.isEmpty() && waiting.firstKey() <= stream.log.next()) {
            stream.accept(takeFirst());
        }
    }

    void clear() {
        while (!waiting.isEmpty()) {
            takeFirst().body.release();
        }
    }

    private Batch takeFirst() {
        Batch batch = requireNonNull(waiting.pollFirstEntry()).getValue();
        history.releaseEarly(batch);
        return batch;
    }
}
