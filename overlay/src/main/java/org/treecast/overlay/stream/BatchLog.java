package org.treecast.overlay.stream;

import java.util.Arrays;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The newest batches of one stream, with no hole between them. Readers hold message numbers, never batches. */
final class BatchLog {
    private static final int LEAST_CAPACITY = 4;

    private final HistoryBudget history;
    private Batch[] ring = new Batch[LEAST_CAPACITY];
    private int head;
    private int size;
    private long next;
    private long endOffset;
    private long cost;
    private long trimmedArrival;

    /** @param trimmedArrival when the last batch before {@code next} arrived, or any earlier time if none did */
    BatchLog(HistoryBudget history, long next, long trimmedArrival) {
        this.history = history;
        this.next = next;
        this.trimmedArrival = trimmedArrival;
    }

    /** The first number held. */
    long start() {
        return size == 0 ? next : get(0).first;
    }

    long next() {
        return next;
    }

    long cost() {
        return cost;
    }

    long endOffset() {
        return endOffset;
    }

    long trimmedArrival() {
        return trimmedArrival;
    }

    /** The batch that ends the stream, once it has come. It is never trimmed. */
    @Nullable
    Batch ending() {
        return size > 0 && get(size - 1).kind.ends() ? get(size - 1) : null;
    }

    /** The oldest batch that may be trimmed. */
    @Nullable
    Batch oldest() {
        return size == 0 || get(0).kind.ends() ? null : get(0);
    }

    void append(Batch batch) {
        if (size == ring.length) {
            resize(2 * size);
        }
        ring[(head + size++) & (ring.length - 1)] = batch;
        batch.offset = endOffset;
        endOffset += batch.bytes();
        next = batch.end;
        cost += batch.cost;
        history.charge(batch);
    }

    void dropOldest() {
        Batch batch = get(0);
        Arrays.fill(ring, head, head + 1, null);
        head = (head + 1) & (ring.length - 1);
        size--;
        trimmedArrival = batch.arrivedAt;
        cost -= batch.cost;
        history.refund(batch);
        batch.body.release();
        if (ring.length > 64 && size < ring.length / 8) {
            resize(ring.length / 2);
        }
    }

    void clear() {
        while (size > 0) {
            dropOldest();
        }
    }

    /** The batch that holds this number, which must be held. */
    Batch at(long number) {
        Batch newest = get(size - 1);
        return newest.first <= number ? newest : get(firstWhere(batch -> batch.end > number));
    }

    /** The stream's bytes before this number, as far as the log can tell. */
    long offsetOf(long number) {
        return number >= next || size == 0 ? endOffset : at(Math.max(number, start())).offset;
    }

    /** The first number held that arrived at this time or later. */
    long firstSince(long time) {
        int index = firstWhere(batch -> batch.arrivedAt - time >= 0);
        return index == size ? next : get(index).first;
    }

    private int firstWhere(Predicate<Batch> holdsFromSomePointOn) {
        int low = 0;
        int high = size;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (holdsFromSomePointOn.test(get(middle))) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    private Batch get(int index) {
        return ring[(head + index) & (ring.length - 1)];
    }

    private void resize(int capacity) {
        Batch[] resized = new Batch[capacity];
        for (int i = 0; i < size; i++) {
            resized[i] = get(i);
        }
        ring = resized;
        head = 0;
    }
}
