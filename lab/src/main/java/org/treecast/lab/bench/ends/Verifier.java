package org.treecast.lab.bench.ends;

import java.util.concurrent.atomic.AtomicLong;
import org.HdrHistogram.Recorder;

/** Checks what one receiver gets. One thread at a time delivers, while another takes the tallies. */
final class Verifier {
    private final long[] lowestAllowed;
    private final Recorder delaysNs = new Recorder(ReceiverTally.DIGITS);
    private final AtomicLong good = new AtomicLong();
    private final AtomicLong wrong = new AtomicLong();
    private volatile long lastNs = Long.MIN_VALUE;
    private volatile boolean greeted;
    private long goodTaken;

    /** @param groups over how many groups the messages are dealt in turn; order holds only within each */
    Verifier(int groups) {
        lowestAllowed = new long[groups];
    }

    void accept(byte[] bytes, int at, int length) {
        if (!PayloadStamp.isWhole(bytes, at, length)) {
            wrong.incrementAndGet();
            return;
        }
        long number = PayloadStamp.number(bytes, at);
        if (number == PayloadStamp.GREETING) {
            greeted = true;
            return;
        }
        int group = lowestAllowed.length == 1 ? 0 : Math.floorMod(number, lowestAllowed.length);
        if (number < lowestAllowed[group]) {
            wrong.incrementAndGet();
            return;
        }
        lowestAllowed[group] = number + 1;
        long dueNs = PayloadStamp.dueNs(bytes, at);
        if (dueNs != PayloadStamp.UNTIMED) {
            long nowNs = System.nanoTime();
            lastNs = nowNs;
            delaysNs.recordValue(Math.max(0, nowNs - dueNs));
        }
        // With one writer, this needs no locked instruction.
        good.setRelease(good.getPlain() + 1);
    }

    boolean isGreeted() {
        return greeted;
    }

    /** How many messages have come since the last tally. */
    long arrived() {
        return good.get() - goodTaken + wrong.get();
    }

    /** What has come since the last call. */
    ReceiverTally take() {
        long fresh = good.get() - goodTaken;
        goodTaken += fresh;
        return new ReceiverTally(fresh, wrong.getAndSet(0), lastNs, delaysNs.getIntervalHistogram());
    }
}
