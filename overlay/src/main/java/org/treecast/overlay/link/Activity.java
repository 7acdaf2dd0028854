package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.seconds;

/** Whether one link has lately had anything to carry, or any reason to be checked. */
final class Activity {
    /** A stream whose messages are closer together than this counts as running. */
    private static final long MEMORY = seconds(10);

    /** Brisk pings cost about 2 kB a second, and a metered host may well send one reading a minute. */
    private static final long METERED_MEMORY = seconds(2);

    private boolean stirred;
    private long stirredAt;

    Activity(long now) {
        stirredAt = now;
    }

    /** Returns whether that is news since the last review. It reads no clock, since it runs for each batch. */
    boolean stir() {
        boolean news = !stirred;
        stirred = true;
        return news;
    }

    boolean review(long now, boolean metered) {
        if (stirred) {
            stirred = false;
            stirredAt = now;
        }
        return now - stirredAt < (metered ? METERED_MEMORY : MEMORY);
    }
}
