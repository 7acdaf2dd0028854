package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

/**
 * The most that a lane may send. Loss with no queue is the path's own, and is only repaired. Loss beyond that behind a
 * queue, or a queue that keeps growing, is congestion, and the rate falls below what the path delivers. Very heavy loss
 * does the same with or without a queue, as RFC 8084 asks of a circuit breaker.
 */
final class RateControl {
    static final double LEAST_RATE = 16_000;

    /** It doubles in each round until the first congestion. */
    private static final double FIRST_RATE = 250_000;

    /** A stream with a deadline cannot wait for that, and sends no more than its own rate anyway. */
    private static final double FIRST_TIMED_RATE = 4_000_000;

    /** That holds again this long after a cut, since a lane that sends little would never grow back. */
    private static final long CUT_MEMORY = seconds(10);

    /** It also holds after this long with nothing sent, or an idle standby lane would be too slow for a rescue. */
    private static final long IDLE_TIME = seconds(2);

    /** The rate stops growing at this multiple of what is sent. That leaves room for bursts and for catching up. */
    private static final double HEADROOM = 3;

    private static final double BACK_OFF = 0.9;
    private static final double GROWTH_STEP = 0.05;

    // A round lasts a round trip and this long at least, and longer if it has few packets.
    private static final long SHORTEST_ROUND = millis(100);
    private static final long LONGEST_ROUND = seconds(1);
    private static final int ROUND_PACKETS = 16;

    /** Less delay than this may be the processors'. */
    static final long QUEUED = millis(10);

    private static final long QUEUE_GROWTH = millis(60);
    private static final int QUEUED_ROUNDS_PER_STEP = 5;

    // Losses behind a queue are congestion if they exceed the path's own by all of these.
    private static final int EXCESS_LOSSES = 4;
    private static final double EXCESS_FACTOR = 1.5;
    private static final double EXCESS_SHARE = 0.02;

    private static final double NO_GROWTH_LOSS = 0.2;
    private static final double BREAKER_LOSS = 0.3;
    private static final int BREAKER_ROUNDS = 5;
    private static final long CONGESTION_MEMORY = seconds(2);

    /** What became of the packets of one round. */
    private static final class Round {
        private final long startedAt;
        private long sentBytes;
        private long arrivedBytes;
        private int packets;
        private int lost;
        private int queuedPackets;
        private int queuedLost;
        private long queuedBytes;
        private long queuedNanos;
        private long leastQueue = Long.MAX_VALUE;

        Round(long now) {
            startedAt = now;
        }
    }

    private final RecentLoss ownLoss;
    private Round round;
    private double rate = FIRST_RATE;
    private double growth = 1;
    /** Whether the path was busy from the last report but one to the last, so that these show its rate. */
    private boolean saturated;

    /** Losses behind a queue beyond the path's own. They add up over rounds, since a slow lane has few in each. */
    private double excessLosses;

    private int queuedRounds;

    /** The least queue since the last cut. It may be somebody else's, so only its growth is held against this lane. */
    private long standingQueue;

    private int heavyRounds;

    private long cutAt;
    private long sentAt;

    RateControl(long now) {
        ownLoss = new RecentLoss(now);
        round = new Round(now);
        cutAt = now - CUT_MEMORY;
        sentAt = now;
    }

    double bytesPerSecond() {
        return rate;
    }

    boolean isCongested(long now) {
        return now - cutAt < CONGESTION_MEMORY;
    }

    /** Whether many packets have shown that the path loses less than this share while it has no queue. */
    boolean losesLessThan(double share) {
        return ownLoss.isWellFounded() && ownLoss.share() < share;
    }

    void onTimedFrame(long now) {
        rate = now - cutAt < CUT_MEMORY && now - sentAt < IDLE_TIME ? rate : Math.max(rate, FIRST_TIMED_RATE);
    }

    void onSent(SentPacket packet) {
        round.sentBytes += packet.wireBytes();
        sentAt = packet.sentAt();
    }

    /**
     * A report has come. Its packets follow.
     *
     * @param queueNanos how long its newest packet queued
     * @param spanNanos the time between that packet's arrival and that of the last report's
     */
    void onReport(long queueNanos, long spanNanos) {
        saturated = queueNanos >= QUEUED && spanNanos <= queueNanos + LaneReceiver.LAZY_REPORT_DELAY;
        round.leastQueue = Math.min(round.leastQueue, queueNanos);
        round.queuedNanos += saturated ? spanNanos : 0;
    }

    void onOutcome(SentPacket packet, boolean arrived, boolean metQueue, long now) {
        int lost = arrived ? 0 : 1;
        int bytes = arrived ? packet.wireBytes() : 0;
        if (!metQueue) {
            ownLoss.add(1, lost, now);
        }
        round.arrivedBytes += bytes;
        round.queuedBytes += saturated ? bytes : 0;
        // A packet from before the last cut says nothing of the new rate.
        if (packet.sentAt() - cutAt > 0) {
            round.packets++;
            round.lost += lost;
            round.queuedPackets += metQueue ? 1 : 0;
            round.queuedLost += metQueue ? lost : 0;
        }
    }

    /** Call it after each report. */
    void review(long rttNanos, long now) {
        long elapsed = now - round.startedAt;
        if (elapsed < Math.max(SHORTEST_ROUND, rttNanos)
                || (round.packets < ROUND_PACKETS && elapsed < LONGEST_ROUND)) {
            return;
        }
        Round past = round;
        round = new Round(now);
        if (past.packets == 0 || past.leastQueue == Long.MAX_VALUE) {
            return;
        }
        double loss = (double) past.lost / past.packets;
        heavyRounds = loss > BREAKER_LOSS && past.lost >= EXCESS_LOSSES ? heavyRounds + 1 : 0;
        standingQueue = Math.min(standingQueue, past.leastQueue);
        double expected = (EXCESS_FACTOR * ownLoss.share() + EXCESS_SHARE) * past.queuedPackets;
        excessLosses = past.queuedPackets == 0 ? 0 : Math.max(0, excessLosses + past.queuedLost - expected);
        if (heavyRounds >= BREAKER_ROUNDS) {
            cut(past.arrivedBytes * 1e9 / elapsed, now);
        } else if (past.queuedNanos > 0
                && (excessLosses >= EXCESS_LOSSES || past.leastQueue - standingQueue > QUEUE_GROWTH)) {
            double own = Math.min(ownLoss.share(), NO_GROWTH_LOSS);
            cut(past.queuedBytes * 1e9 / past.queuedNanos / (1 - own), now);
        } else if (HEADROOM * past.sentBytes * 1e9 / elapsed > rate && loss < NO_GROWTH_LOSS) {
            grow(past.leastQueue);
        }
    }

    private void cut(double delivered, long now) {
        rate = Math.max(LEAST_RATE, BACK_OFF * Math.min(rate, delivered));
        growth = 0;
        excessLosses = 0;
        queuedRounds = 0;
        standingQueue = Long.MAX_VALUE;

        cutAt = now;
    }

    /** Ever faster while no queue shows. Beside a queue it is slow, and stops at the first sign of an overflow. */
    private void grow(long leastQueue) {
        if (leastQueue < QUEUED) {
            growth = Math.min(1, growth + GROWTH_STEP);
            queuedRounds = 0;
            rate *= 1 + growth;
        } else {
            growth = 0;
            rate *= ++queuedRounds % QUEUED_ROUNDS_PER_STEP == 0 && excessLosses == 0 ? 1 + GROWTH_STEP : 1;
        }
    }
}
