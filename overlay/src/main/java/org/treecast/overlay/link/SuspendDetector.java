package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Contact;

/**
 * Notices that this host's clock has stood still, as it does while a laptop sleeps or a virtual machine is paused. The
 * sign is a peer whose clock is further ahead than it has ever been. A peer that has restarted has a new clock and can
 * show nothing, so on meeting one this assumes the worst until an older peer is heard.
 */
public final class SuspendDetector {
    private static final int MAX_PEERS = 256;

    /** Two clocks drift apart by less than one part in this many, even while NTP corrects one of them. */
    private static final long DRIFT = 1000;

    private static final long TOLERANCE = millis(50);

    /** Added to each suspend, which may look up to a round trip shorter than it was. Too long is the safer error. */
    private static final long MARGIN = seconds(1);

    /** Within this time, a few pings of an idle link, every peer has read this host's clock again. */
    private static final long PEERS_CATCH_UP = seconds(10);

    private static final long LONGEST_SUSPEND = seconds(365 * 86_400);

    /** A point in time, which a later suspend makes look more recent than it is. */
    public final class Moment {
        private final long at = env.now();
        private final long suspendedThen = suspendedNanos;

        /** What the clock would have shown then, had it never stood still since; or earlier. */
        public long earliestNanos() {
            return at
                    - (suspendedNanos - suspendedThen)
                    - (restarts != null && restarts.last - at >= 0 ? LONGEST_SUSPEND : 0);
        }

        /** What the clock did show. */
        public long latestNanos() {
            return at;
        }
    }

    /**
     * @param lead the most by which that run's clock can have been ahead of this one's, with its suspends added
     * @param metAt when that run was first heard
     */
    private record ClockReading(long incarnation, long lead, long metAt, long heardAt) {}

    /** When the first and the last restarted peer were met, since an older one was last heard. */
    private record Restarts(long first, long last) {}

    private final Environment env;
    private final Runnable onNews;
    private final Map<NodeId, ClockReading> readings = new LinkedHashMap<>(16, 0.75f, true);
    private @Nullable Restarts restarts;
    private long suspendedNanos;
    private long suspendedBefore;
    private long noticedAt;

    /** @param onNews runs when the clock may have stood still, so that all peers can be asked for their readings */
    SuspendDetector(Environment env, Runnable onNews) {
        this.env = env;
        this.onNews = onNews;
        this.noticedAt = env.now() - PEERS_CATCH_UP;
    }

    public Moment now() {
        return new Moment();
    }

    /** Moves a peer's estimate of this host's clock back by any suspend that the peer may not have seen yet. */
    public long fromPeer(long estimate) {
        return env.now() - noticedAt < PEERS_CATCH_UP ? estimate - (suspendedNanos - suspendedBefore) : estimate;
    }

    /** @param rtt the round trip that the reading completed; 0 or less if that is not known */
    void onClock(Contact peer, long clock, long rtt) {
        long now = env.now();
        long lead = clock - now - suspendedNanos;
        ClockReading old = readings.get(peer.id());
        if (old == null || old.incarnation != peer.incarnation()) {
            if (old != null) {
                restarts = new Restarts(restarts == null ? now : restarts.first, now);
                onNews.run();
            }
            readings.put(peer.id(), new ClockReading(peer.incarnation(), lead + (rtt > 0 ? rtt : MARGIN), now, now));
            if (readings.size() > MAX_PEERS) {
                readings.remove(readings.keySet().iterator().next());
            }
            return;
        }
        // The first older peer to be heard may have been suspended too, so the others are given time.
        if (restarts != null && old.metAt - restarts.first < 0 && now - restarts.last >= PEERS_CATCH_UP) {
            restarts = null;
        }
        long most = old.lead + (now - old.heardAt) / DRIFT;
        if (lead - most > TOLERANCE) {
            env.count("suspends_noticed");
            onNews.run();
            suspendedBefore = now - noticedAt < PEERS_CATCH_UP ? suspendedBefore : suspendedNanos;
            noticedAt = now;
            suspendedNanos += lead - most + MARGIN;
        } else {
            long tightest = rtt > 0 && lead + rtt - most < 0 ? lead + rtt : most;
            readings.put(peer.id(), new ClockReading(old.incarnation, tightest, old.metAt, now));
        }
    }
}
