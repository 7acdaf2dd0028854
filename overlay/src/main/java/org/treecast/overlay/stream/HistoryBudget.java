package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;

/** The budget that all logs on this daemon share. */
public final class HistoryBudget {
    /** However many streams are busy, each may have this much under way. */
    private static final long LEAST_SHARE = 4 << 10;

    /** Acknowledged batches are kept a little longer, for a member that nobody knew of, as when two groups merge. */
    private static final long SPARE_BYTES = 1 << 20;

    /** How long an acknowledgement waits if nobody is in a hurry for it; longer where there are many to send. */
    private static final long LEISURE = millis(100);

    private static final long LEISURE_PER_STREAM = millis(1) / 4;

    /** What eviction may take, from the cheapest to lose to the dearest. */
    enum Claim {
        /** Everybody has it. */
        NOBODY,
        /** Only members that are left behind lack it. */
        LAGGARDS,
        /** It is of a live stream, which waits for nobody. */
        LIVE,
        ANYBODY
    }

    private final long budget;
    private final Set<Stream> streams = new LinkedHashSet<>();
    private final Counters.Counter evicted;
    private long mostBatches = Long.MAX_VALUE;
    private long batches;
    private long used;
    private long early;
    private int busy;

    public HistoryBudget(Environment env) {
        this.budget = env.settings().historyBytes();
        this.evicted = env.counters().named("batches_evicted");
    }

    /** Bodies live outside the heap and the objects around them in it. Those get a quarter, whatever the budget. */
    public void fitInto(long heapBytes) {
        mostBatches = heapBytes / 4 / Batch.OVERHEAD_BYTES;
    }

    public long usedBytes() {
        return used;
    }

    void add(Stream stream) {
        streams.add(stream);
    }

    void remove(Stream stream) {
        streams.remove(stream);
    }

    void charge(Batch batch) {
        used += batch.cost;
        batches++;
    }

    void refund(Batch batch) {
        used -= batch.cost;
        batches--;
    }

    /**
     * Charges a batch that came ahead of its turn, if there is room. Those cannot be evicted, so they get a quarter.
     */
    boolean admitsEarly(Batch batch) {
        if ((early + batch.cost > budget / 4 || batches > mostBatches) && !batch.kind.ends()) {
            return false;
        }
        early += batch.cost;
        charge(batch);
        return true;
    }

    void releaseEarly(Batch batch) {
        early -= batch.cost;
        refund(batch);
    }

    /** Counts a stream that begins or ceases to have batches under way. */
    void onBusy(boolean begins) {
        busy += begins ? 1 : -1;
    }

    /** What one stream may have under way. It is a power of two, so that it seldom changes. */
    long share() {
        return Math.max(LEAST_SHARE, Long.highestOneBit(budget / 2 / Math.max(1, busy)));
    }

    /** What one stream may keep that nobody is known to need. */
    long spare() {
        return Math.min(SPARE_BYTES, Math.max(budget / 32, SPARE_BYTES) / Math.max(1, streams.size()));
    }

    long leisure() {
        return Math.max(LEISURE, busy * LEISURE_PER_STREAM);
    }

    /** Frees a good deal at once, from the largest logs first, since each sweep looks at every stream. */
    void enforce() {
        if (used <= budget && batches <= mostBatches) {
            return;
        }
        List<Stream> largestFirst = new ArrayList<>(streams);
        largestFirst.sort(Comparator.comparingLong(stream -> -stream.log.cost()));
        for (Claim claim : Claim.values()) {
            for (Stream stream : largestFirst) {
                long limit = isNearlyFull() ? stream.review.neededFrom(claim) : 0;
                for (Batch oldest; isNearlyFull() && (oldest = stream.log.oldest()) != null && oldest.end <= limit; ) {
                    stream.log.dropOldest();
                    evicted.add(claim == Claim.NOBODY ? 0 : 1);
                }
            }
        }
    }

    private boolean isNearlyFull() {
        return used > budget - budget / 32 || batches > mostBatches - mostBatches / 32;
    }
}
