package org.treecast.overlay.uplink;

/** One group's traffic on the uplink. Flows of one priority get equal shares, however many feeds each has. */
public final class Flow {
    /** In the order in which they are served. Heartbeats and acknowledgements wait for no turn at all. */
    public enum Priority {
        CONTROL,
        /** Live, with a latency. */
        TIMED,
        LIVE,
        RELIABLE,
        PADDING;

        boolean isLive() {
            return this == TIMED || this == LIVE;
        }
    }

    final Runnable onStrain;

    Priority priority;

    /** Where its last turn ended, in the scheduler's virtual time. */
    long finishTag;

    // Kept by the flow table.
    boolean active;
    boolean counted;
    long uncountedBytes;
    long bytesPerSecond;

    /** @param onStrain runs now and then while this flow sends, and the uplink or a path is at its limit */
    public Flow(Priority priority, Runnable onStrain) {
        this.priority = priority;
        this.onStrain = onStrain;
    }

    public Flow(Priority priority) {
        this(priority, () -> {});
    }

    public void setPriority(Priority now) {
        priority = now;
    }

    public boolean isTimed() {
        return priority == Priority.TIMED;
    }
}
