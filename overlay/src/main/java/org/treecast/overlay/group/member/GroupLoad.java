package org.treecast.overlay.group.member;

import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.env.Throttle;

/** How many groups this daemon is in and owns, and the limits that keep thousands of them from acting at once. */
public final class GroupLoad {
    private static final int JOINS_AT_ONCE = 64;

    /** To each owner. */
    private static final int REPORTS_AT_ONCE = 128;

    private final Throttle joins;
    private final Throttle reports;
    private int joined;
    private int owned;

    public GroupLoad(Scheduler scheduler) {
        joins = new Throttle(scheduler, JOINS_AT_ONCE);
        reports = new Throttle(scheduler, REPORTS_AT_ONCE);
    }

    public int joined() {
        return joined;
    }

    public int owned() {
        return owned;
    }

    public void setJoined(int groups) {
        joined = groups;
    }

    public void addOwned(int groups) {
        owned += groups;
    }

    public Throttle joins() {
        return joins;
    }

    Throttle reports() {
        return reports;
    }
}
