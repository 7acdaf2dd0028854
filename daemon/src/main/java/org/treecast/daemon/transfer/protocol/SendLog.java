package org.treecast.daemon.transfer.protocol;

/** When each of the latest messages went to the data group, and after how many bytes. They are numbered from 1. */
final class SendLog {
    /** More than a daemon lets a sender be ahead. */
    private static final int SIZE = 8192;

    private final long[] timesNs = new long[SIZE];
    private final long[] totals = new long[SIZE];
    private long last;

    /** @param nowNs from before the message is handed over, so that no rate is overestimated */
    void add(int bytes, long nowNs) {
        long total = totalBytes() + bytes;
        last++;
        timesNs[slot(last)] = nowNs;
        totals[slot(last)] = total;
    }

    long last() {
        return last;
    }

    long totalBytes() {
        return bytesThrough(last);
    }

    /** This and the next take a message that is not kept for the nearest that is. */
    long bytesThrough(long number) {
        return totals[slot(number)];
    }

    long sentNs(long number) {
        return timesNs[slot(number)];
    }

    private int slot(long number) {
        return (int) (Math.max(Math.max(0, last - SIZE + 1), Math.min(number, last)) % SIZE);
    }
}
