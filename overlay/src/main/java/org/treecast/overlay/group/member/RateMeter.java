package org.treecast.overlay.group.member;

/** How fast a count has grown, between two readings that were far enough apart. */
final class RateMeter {
    private final long leastNanos;
    private long since;
    private long countThen;
    private long perSecond;

    RateMeter(long now, long leastNanos) {
        this.since = now;
        this.leastNanos = leastNanos;
    }

    long read(long count, long now) {
        if (now - since > leastNanos) {
            perSecond = (long) ((count - countThen) * 1e9 / (now - since));
            countThen = count;
            since = now;
        }
        return perSecond;
    }
}
