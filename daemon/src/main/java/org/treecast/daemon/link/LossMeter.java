package org.treecast.daemon.link;

/** Turns running totals of packets into a recent loss rate, however often it is asked. */
final class LossMeter {
    /** A sample ends with either count, so that a few needless retransmissions never look like heavy loss. */
    private static final long SAMPLE_PACKETS = 2000;

    private static final long SAMPLE_LOSSES = 10;

    private long sentBefore;
    private long lostBefore;
    private double rate;

    double update(long sent, long lost) {
        if (sent - sentBefore >= SAMPLE_PACKETS || lost - lostBefore >= SAMPLE_LOSSES) {
            rate = Math.min(1, (double) (lost - lostBefore) / Math.max(1, sent - sentBefore));
            sentBefore = sent;
            lostBefore = lost;
        }
        return rate;
    }
}
