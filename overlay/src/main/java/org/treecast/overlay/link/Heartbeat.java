package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Rest;
import org.treecast.overlay.wire.Frame.Strain;
import org.treecast.probes.RttEstimate;

/**
 * Pings on one connection: they measure the path, compare the clocks, and show when the peer has gone quiet. They are
 * brisk, five a second, while either end watches the link closely. They rest while neither end has anything to do with
 * it, and are otherwise idle, one in two seconds.
 */
final class Heartbeat {
    static final long BRISK_TICK = millis(100);
    static final long IDLE_TICK = millis(500);
    static final long REST_TICK = seconds(1);

    static final long BRISK_INTERVAL = millis(200);
    private static final long IDLE_INTERVAL = seconds(2);
    private static final long LONGEST_ALLOWANCE = seconds(3);

    private static final int REST_SECONDS = 10;

    /** With a late tick it is still under the 30 s after which many NATs forget a UDP flow. */
    private static final int METERED_REST_SECONDS = 24;

    /** A daemon in thousands of groups has longer pauses, and a false alarm sets every one of them to work. */
    private static final long ALLOWANCE_PER_WATCHER = millis(1) / 5;

    /** Behind a full queue a ping may be lost four times running, and the waits to resend it double from 200 ms. */
    private static final long ALLOWANCE_WHEN_BUSY = seconds(5);

    /** A new connection pings briskly until it has this many samples. */
    static final int SETTLED_SAMPLES = 8;

    private final Environment env;
    private final Connection connection;
    private final RttEstimate rtt;
    private final ClockOffset offset = new ClockOffset();
    private long arrivals;
    private long heardAt;
    private long arrivalsAtWaking = -1;
    private long pingedAt;
    private long watchedSince;
    private long wantedAt;

    /** The last reading's time in transit is ignored, so this is never overestimated. */
    private long peerClockLead;

    private boolean watched;
    private boolean busy;
    private boolean peerBrisk;
    private boolean saidWanted;
    private boolean peerSaidWanted;
    private int ownRestSeconds;
    private int peerRestSeconds;

    Heartbeat(Environment env, Connection connection) {
        this.env = env;
        this.connection = connection;
        this.rtt = new RttEstimate(connection.handshakeRttNanos());
        heardAt = env.now();
        wantedAt = heardAt;
        pingedAt = heardAt - IDLE_INTERVAL;
    }

    RttEstimate rtt() {
        return rtt;
    }

    long toPeerClock(long time) {
        return time + peerClockLead;
    }

    /** The best estimate of what this daemon's clock showed when the peer's showed that. */
    long fromPeerClock(long peerTime) {
        return peerTime - offset.leadNanos();
    }

    /** The time since the last sign of life, less the pause that a resting link is allowed. */
    long silence() {
        return connection.arrivals() == arrivals ? Math.max(0, env.now() - heardAt - restInterval()) : 0;
    }

    boolean isResting() {
        return restInterval() > 0;
    }

    /** Returns what to tell the peer, if that has changed. */
    @Nullable
    Rest offerRest(boolean willing) {
        int seconds = env.settings().metered() ? METERED_REST_SECONDS : REST_SECONDS;
        // A peer that has not answered the end of one rest is not forgiven another.
        boolean answered = connection.arrivals() != arrivalsAtWaking;
        int offer = willing && answered && rtt.samples() >= SETTLED_SAMPLES ? seconds : 0;
        if (offer == ownRestSeconds) {
            return null;
        }
        if (isResting()) {
            arrivalsAtWaking = connection.arrivals();
        }
        setRest(offer, peerRestSeconds);
        return new Rest(offer);
    }

    void onRest(Rest offer) {
        setRest(ownRestSeconds, Math.min(offer.seconds(), METERED_REST_SECONDS));
    }

    /** At the end of a rest its pause is forgiven, and the peer has a round trip in which to hear of that. */
    private void setRest(int own, int peer) {
        long before = restInterval();
        ownRestSeconds = own;
        peerRestSeconds = peer;
        if (before > 0 && !isResting()) {
            heardAt += Math.min(before, env.now() - heardAt) + rtt.minimum();
        }
    }

    private long restInterval() {
        return ownRestSeconds == 0 || peerRestSeconds == 0 ? 0 : seconds(Math.max(ownRestSeconds, peerRestSeconds));
    }

    /** How long neither end has had a use for the link. */
    long unwantedFor() {
        return env.now() - wantedAt;
    }

    /** Whether the latest ping in each direction said that its sender has no use for the link. */
    boolean isUnwanted() {
        return !saidWanted && !peerSaidWanted;
    }

    boolean isBrisk() {
        return watched || (peerBrisk && !isResting()) || rtt.samples() < SETTLED_SAMPLES;
    }

    /** Takes the first reading of the peer's clock. */
    void onHello(long clock) {
        peerClockLead = clock - env.now();
        offset.onHello(clock, env.now());
    }

    /** @param loaded whether either end may have a full queue */
    void onPing(Ping ping, boolean loaded) {
        long now = env.now();
        peerClockLead = ping.clock() - now;
        offset.onPing(ping, now);
        if (loaded) {
            rtt.holdMinimum(now);
        }
        rtt.add(Math.max(1, now - ping.echo()), now);
        peerBrisk = ping.brisk();
        peerSaidWanted = ping.wanted();
        if (peerSaidWanted) {
            wantedAt = now;
        }
    }

    /** Time during which this daemon itself did not run says nothing about the peer. */
    void forgive(long nanos) {
        heardAt = Math.min(env.now(), heardAt + nanos);
    }

    /** Returns the ping that is due, if one is. */
    @Nullable
    Ping tick(boolean held, boolean nowWatched, boolean nowBusy, Strain strain) {
        long now = env.now();
        if (connection.arrivals() != arrivals) {
            arrivals = connection.arrivals();
            heardAt = now;
        }
        if (held || (peerSaidWanted && isResting())) {
            wantedAt = now;
        }
        boolean newlyWatched = nowWatched && !watched;
        if (newlyWatched) {
            watchedSince = now;
        }
        watched = nowWatched;
        // The peer must hear that this end is busy before the queue has filled.
        boolean newlyBusy = nowBusy && !busy;
        busy = nowBusy;
        // Half a tick of slack, or timer jitter would stretch every interval by a whole tick.
        long interval = (isBrisk() ? BRISK_INTERVAL : Math.max(IDLE_INTERVAL, restInterval())) - BRISK_TICK / 2;
        boolean hasNews = isResting() ? held != saidWanted : newlyWatched || newlyBusy;
        if (!hasNews && now - pingedAt < interval) {
            return null;
        }
        pingedAt = now;
        saidWanted = held;
        return new Ping(
                now, toPeerClock(now), held, watched, strain, env.dialer().tcpBearsLoss());
    }

    /** Whether between two and three pings are missing, after allowing for the path's delay and jitter. */
    boolean isOverdue(int watchers, boolean queuesAreFull) {
        long allowance = (rtt.samples() == 0 ? LONGEST_ALLOWANCE : Math.min(rtt.ceiling(), LONGEST_ALLOWANCE))
                + watchers * ALLOWANCE_PER_WATCHER
                + (queuesAreFull ? ALLOWANCE_WHEN_BUSY : 0);
        long silence = silence();
        // A peer that has just been asked to be brisk needs a round trip to comply.
        boolean briskOverdue = watched
                && Math.min(silence, env.now() - watchedSince - rtt.minimum()) > BRISK_INTERVAL * 5 / 2 + allowance;
        return briskOverdue || silence > IDLE_INTERVAL * 5 / 2 + allowance;
    }
}
