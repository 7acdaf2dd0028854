package org.treecast.overlay.lane;

import java.util.BitSet;
import org.treecast.overlay.lane.LanePacket.Arrivals;

/** Which of the peer's recent packets have come. It rejects replays, as in RFC 6479, and is what a report says. */
final class ArrivalWindow {
    private static final int SIZE = 4096;

    private final BitSet arrived = new BitSet(SIZE);
    private final RecentLoss loss;
    private long newest = -1;
    private long newestAt;

    ArrivalWindow(long now) {
        loss = new RecentLoss(now);
        newestAt = now;
    }

    long newest() {
        return newest;
    }

    double lossRate() {
        return loss.share();
    }

    /** False for a packet that has come before, or is too old to tell. */
    boolean isNew(long number) {
        return number > newest || (number >= 0 && newest - number < SIZE && !arrived.get(slot(number)));
    }

    /** For a new packet that has proved authentic. */
    void add(long number, long now) {
        if (number > newest) {
            for (long missing = Math.max(newest + 1, number - SIZE); missing < number; missing++) {
                arrived.clear(slot(missing));
            }
            newest = number;
            newestAt = now;
        }
        arrived.set(slot(number));
    }

    /** Counts towards the loss rate. Probes do not, since those that are too large for the path are no loss. */
    void countData(long skipped, long now) {
        if (skipped >= 0) {
            loss.add(skipped + 1, skipped, now);
        } else {
            loss.add(0, -1, now);
        }
    }

    Arrivals report(long now) {
        long[] words = new long[LanePacket.REPORT_WORDS];
        for (int below = 0; below < words.length * Long.SIZE && below <= newest; below++) {
            words[below / Long.SIZE] |= arrived.get(slot(newest - below)) ? 1L << below : 0;
        }
        return new Arrivals((int) newest, newestAt, now - newestAt, words);
    }

    private static int slot(long number) {
        return (int) (number % SIZE);
    }
}
