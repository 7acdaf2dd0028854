package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Contact;

/**
 * Notices that this host's clock has stood still, as it does while a laptop sleeps or a virtual machine is paused. The
 * sign is a peer whose clock is further ahead than it has ever been, or one that has restarted, and has run for longer
 * than it seems to have been away.
 */
public final class SuspendDetector {
    private static final int MAX_PEERS = 256;

    /** Two clocks drift apart by less than one part in this many, even while NTP corrects one of them. */
    private static final long DRIFT = 1000;

    private static final long TOLERANCE = millis(50);

    /** A jump looks smaller than it is by up to a round trip, and too much does less harm than too little. */
    private static final long MARGIN = seconds(1);

    /** A peer's uptime shows that there was a suspend, but not how long before the restart it began. */
    private static final long UNKNOWN_LENGTH = seconds(365 * 86_400);

    /** A point in time that stays true across a suspend. */
    public final class Moment {
        private final long at = env.now();
        private final long lostThen = lost;

        /** What the clock would have shown then, had it never stood still since; or earlier. */
        public long nanos() {
            return at - (lost - lostThen);
        }

        /** What the clock did show, which after a suspend is too late. */
        public long latestNanos() {
            return at;
        }
    }

    /**
     * @param lead the most by which the clock of that run of the peer can have been ahead of this one's
     * @param at when it was last heard
     */
    private record Reading(long incarnation, long lead, long at) {}

    private final Environment env;
    private final long startedAt;

    /** Their times are on this host's clock with the suspends added. */
    private final Map<NodeId, Reading> readings = new LinkedHashMap<>(16, 0.75f, true);

    private long lost;

    SuspendDetector(Environment env) {
        this.env = env;
        this.startedAt = env.now();
    }

    public Moment now() {
        return new Moment();
    }

    long uptime() {
        return env.now() - startedAt;
    }

    void onHello(Contact peer, long clock, long uptime) {
        Reading old = readings.get(peer.id());
        if (old != null && old.incarnation != peer.incarnation()) {
            long sinceEarlierRun = env.now() + lost - old.at;
            if (onAhead(uptime - sinceEarlierRun - sinceEarlierRun / DRIFT)) {
                lost += UNKNOWN_LENGTH;
            }
            readings.remove(peer.id());
        }
        onClock(peer, clock, 0);
    }

    /** @param rtt the round trip that the reading completed; 0 or less if that is not known */
    void onClock(Contact peer, long clock, long rtt) {
        long now = env.now() + lost;
        long lead = clock - now;
        Reading old = readings.get(peer.id());
        boolean known = old != null && old.incarnation == peer.incarnation();
        long most = old != null && known ? old.lead + (now - old.at) / DRIFT : lead + (rtt > 0 ? rtt : MARGIN);
        if (!onAhead(lead - most)) {
            long tightest = rtt > 0 && lead + rtt - most < 0 ? lead + rtt : most;
            readings.put(peer.id(), new Reading(peer.incarnation(), tightest, now));
        }
        if (readings.size() > MAX_PEERS) {
            readings.remove(readings.keySet().iterator().next());
        }
    }

    /** Returns whether a peer that is this much further on than it can be shows a suspend. */
    private boolean onAhead(long nanos) {
        if (nanos > TOLERANCE) {
            env.count("suspends_noticed");
            lost += nanos + MARGIN;
        }
        return nanos > TOLERANCE;
    }
}
