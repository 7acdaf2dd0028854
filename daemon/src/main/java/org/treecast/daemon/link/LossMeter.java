package org.treecast.daemon.link;

/** Turns running totals of packets into a recent loss rate, however often it is asked. */
final class LossMeter {
    /** Among fewer packets, one needless retransmission would look like heavy loss. */
    private static final long MIN_PACKETS = 100;

    private long sentBefore;
    private long lostBefore;
    private double rate;

    double update(long sent, long lost) {
        if (sent - sentBefore >= MIN_PACKETS) {
            rate = Math.min(1, (double) (lost - lostBefore) / (sent - sentBefore));
            sentBefore = sent;
            lostBefore = lost;
        }
        return rate;
    }
}
