package org.treecast.overlay.stream.log;

import static org.treecast.overlay.env.Invariants.check;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;

/** The memory that all logs on this daemon share. When it runs out, batches are evicted where that hurts least. */
public final class HistoryBudget {
    /** However many streams are busy, each may have this much under way. */
    private static final long MIN_SHARE = 4 << 10;

    /** Acknowledged batches are kept a little longer, for a member that nobody knew of, as when two groups merge. */
    private static final long SPARE_BYTES = 1 << 20;

    /** Whom an eviction may hurt, in the order in which that is tried. */
    public enum Victims {
        NOBODY,
        /** Members that are left behind already. */
        LAGGARDS,
        /** Any reader of a live stream, which waits for nobody. */
        LIVE,
        ANYBODY
    }

    /** A log, as the budget sees it. */
    public interface Evictable {
        long cost();

        /** Frees the oldest batch, if all its numbers are below this one. */
        boolean evictOldest(long below);
    }

    private final long budget;
    private final Map<Evictable, ToLongFunction<Victims>> logs = new LinkedHashMap<>();
    private final Counters.Counter evicted;
    private long maxBatches = Long.MAX_VALUE;
    private long batches;
    private long used;
    private long outOfOrder;
    private int busy;

    public HistoryBudget(Environment env) {
        this.budget = env.settings().historyBytes();
        this.evicted = env.counters().named("batches_evicted");
    }

    /** Bodies live outside the heap and the objects around them in it. Those get a quarter, whatever the budget. */
    public void fitInto(long heapBytes) {
        maxBatches = heapBytes / 4 / Batch.OVERHEAD_BYTES;
    }

    public long usedBytes() {
        return used;
    }

    /** @param neededFrom gives the number below which eviction hurts nobody but the given victims */
    public void add(Evictable log, ToLongFunction<Victims> neededFrom) {
        logs.put(log, neededFrom);
    }

    public void remove(Evictable log) {
        logs.remove(log);
    }

    void charge(Batch batch) {
        used += batch.cost;
        batches++;
    }

    void refund(Batch batch) {
        used -= batch.cost;
        batches--;
    }

    /** Charges a batch that came ahead of its turn, if there is room. They cannot be evicted, so they get a quarter. */
    public boolean chargeOutOfOrder(Batch batch) {
        if ((outOfOrder + batch.cost > budget / 4 || batches > maxBatches) && !batch.kind.ends()) {
            return false;
        }
        outOfOrder += batch.cost;
        charge(batch);
        return true;
    }

    public void refundOutOfOrder(Batch batch) {
        outOfOrder -= batch.cost;
        refund(batch);
    }

    /** Counts a stream that begins or ceases to have batches under way. */
    public void onBusy(boolean begins) {
        busy += begins ? 1 : -1;
    }

    public int busyStreams() {
        return busy;
    }

    /** What one stream may have under way. It is a power of two, so that it seldom changes. */
    public long share() {
        return Math.max(MIN_SHARE, Long.highestOneBit(budget / 2 / Math.max(1, busy)));
    }

    /** What one stream may keep that nobody is known to need. */
    long spare() {
        return Math.min(SPARE_BYTES, Math.max(budget / 32, SPARE_BYTES) / Math.max(1, logs.size()));
    }

    /** Frees a good deal at once, from the largest logs first, since each sweep looks at every stream. */
    public void enforce() {
        if (used <= budget && batches <= maxBatches) {
            return;
        }
        var largestFirst = new ArrayList<>(logs.entrySet());
        largestFirst.sort(Comparator.comparingLong(log -> -log.getKey().cost()));
        for (Victims victims : Victims.values()) {
            for (var log : largestFirst) {
                long needed = isNearlyFull() ? log.getValue().applyAsLong(victims) : 0;
                while (isNearlyFull() && log.getKey().evictOldest(needed)) {
                    evicted.add(victims == Victims.NOBODY ? 0 : 1);
                }
            }
        }
    }

    public void checkInvariants() {
        long inLogs = 0;
        for (Evictable log : logs.keySet()) {
            inLogs += log.cost();
        }
        check(outOfOrder >= 0 && used == inLogs + outOfOrder, "each charged byte is in a log or a reorder buffer");
        check((batches == 0) == (used == 0), "batches and bytes are charged together");
        check(busy >= 0 && busy <= logs.size(), "only open streams are busy");
    }

    private boolean isNearlyFull() {
        return used > budget - budget / 32 || batches > maxBatches - maxBatches / 32;
    }
}
