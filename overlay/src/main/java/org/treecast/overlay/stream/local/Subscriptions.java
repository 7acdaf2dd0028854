package org.treecast.overlay.stream.local;

import java.util.ArrayList;
import java.util.List;

/** This host's receivers in one group. */
public final class Subscriptions {
    private final List<Subscription> open = new ArrayList<>();
    private long missedByClosed;

    public void add(Subscription subscription) {
        open.add(subscription);
    }

    public void remove(Subscription subscription) {
        missedByClosed += open.remove(subscription) ? subscription.missed() : 0;
    }

    public void addAllTo(StreamReceivers newStream) {
        open.forEach(newStream::add);
    }

    /** Whole streams came and went, the last at this time, of which not even the names are left. */
    public void onMissedStreams(long endedAt) {
        open.forEach(subscription -> subscription.onMissedStreams(endedAt));
    }

    public int stalled() {
        return (int) open.stream().filter(Subscription::isStalled).count();
    }

    public long missed() {
        return missedByClosed + open.stream().mapToLong(Subscription::missed).sum();
    }
}
