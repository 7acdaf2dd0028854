package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Strain;
import org.treecast.probes.RttEstimate;

/**
 * {@code --link auto}: TCP for as long as it fills the path, since it costs half the processor time; QUIC where loss or
 * the kernel's buffers hold TCP back. Only the end that sends can see that, so each end tells the other in its pings.
 *
 * <p>Under steady loss both fall behind, and {@link LaneChoice} moves the groups to the lane where there is one. For
 * what cannot take a lane, Linux's BBR does best: QUIC's is version 2, which gives way to steady loss in the end.
 */
final class TransportChoice {
    /** On a longer path, bulk outgrows TCP's default buffers. */
    private static final long LONG_PATH = millis(25);
    /** On a shorter one, TCP is tried again when the losses are forgotten. */
    private static final long SHORT_PATH = millis(10);

    /**
     * A link is often made for a stream, and loss under its load would call for TCP again. So where TCP bears loss, a
     * new connection waits this long before it moves to QUIC.
     */
    private static final long TCP_TRIAL_PERIOD = seconds(5);

    private static final long FIRST_RETRY = seconds(4);
    private static final long LONGEST_RETRY = seconds(600);

    private static final double LOSS_THRESHOLD = 0.01;

    /** A link is under load above this many bytes in a round trip: about the window that QUIC keeps at 5% loss. */
    private static final long HEAVY_BYTES = 40_000;

    /** Beyond this, loss is mostly the sender's own overshoot, and TCP's default buffers would soon be the limit. */
    private static final long BULK_BYTES = 1_000_000;

    private static final long BULK_MEMORY = seconds(10);
    private static final long SAMPLE_INTERVAL = millis(500);
    private static final long LOSS_MEMORY = seconds(600);
    /**
     * Loss that begins with a queue is congestion, which pacing or a new tree ends within this much time under load.
     */
    private static final long CONGESTION_TIME = seconds(5);
    /** A sample with fewer bytes is no load. */
    private static final long LOADED_BYTES = 16_000;
    /** A new connection has had this long to show itself better, or to get through at all. */
    private static final long RENEWAL_TIME = seconds(2);
    /** A window that is stunted again within this time of a renewal is the path's doing. */
    private static final long RENEWAL_MEMORY = seconds(6);

    private final Environment env;
    private Strain strain = Strain.NONE;
    private boolean peerTcpBearsLoss;
    private long sampledAt;
    private long bytesSent;
    private long bulkUntil;
    private long lossyUntil;
    private long strainedUntil;
    private Transport preferred = Transport.TCP;
    private long nextTryAt;
    private long retry = FIRST_RETRY;
    private boolean losing;
    private boolean heavyLoss;
    private double randomLoss;
    private long excusedNanos;
    private long renewedAt;
    private long renewalSpacing = RENEWAL_TIME;

    TransportChoice(Environment env) {
        this.env = env;
        sampledAt = env.now();
        bulkUntil = sampledAt;
        lossyUntil = sampledAt;
        strainedUntil = sampledAt;
        nextTryAt = sampledAt;
        renewedAt = sampledAt - 2 * LONGEST_RETRY;
    }

    Transport preferred() {
        return preferred;
    }

    /** The connection's loss rate at the last measurement, if that was high and no congestion; else 0. */
    double randomLoss() {
        return randomLoss;
    }

    void onSent(int bytes) {
        bytesSent += bytes;
    }

    /** Whether what this end sends is being lost or held back by TCP just now, and under how much load. */
    Strain measure(Connection connection, WindowWatch window, long rtt) {
        long now = env.now();
        long elapsed = now - sampledAt;
        if (elapsed >= SAMPLE_INTERVAL) {
            sampledAt = now;
            double load = (double) bytesSent * rtt / elapsed;
            if (load > BULK_BYTES) {
                bulkUntil = now + BULK_MEMORY;
            }
            boolean heavy = load > HEAVY_BYTES && now - bulkUntil >= 0;
            boolean outgrown = connection.transport() == Transport.TCP && load > BULK_BYTES && rtt > LONG_PATH;
            randomLoss = isLosingAtRandom(connection, window, elapsed) ? connection.lossRate() : 0;
            if (randomLoss > 0) {
                strain = heavy ? Strain.LOSS_UNDER_LOAD : Strain.LOSS;
            } else {
                strain = outgrown || isStuntedForGood(window) ? Strain.LOSS : Strain.NONE;
            }
            bytesSent = 0;
            remember(strain, connection.transport());
        }
        return strain;
    }

    /**
     * True when a new TCP connection, which starts afresh, would be faster than this one. Where renewals do not last,
     * and there is no QUIC to move to, they come ever more rarely.
     */
    boolean shouldRenew(WindowWatch window) {
        long since = env.now() - renewedAt;
        if (!window.isStunted() || since < renewalSpacing || (hasQuic() && isStuntedForGood(window))) {
            return false;
        }
        renewalSpacing =
                since < renewalSpacing + RENEWAL_MEMORY ? Math.min(4 * renewalSpacing, LONGEST_RETRY) : RENEWAL_TIME;
        renewedAt = env.now();
        return true;
    }

    /** Takes the link to be strained if either end has met loss under load since the last call, and no lane helps. */
    void reviewStrain(boolean hasLane) {
        if (heavyLoss && !hasLane) {
            if (!isStrained() && !tcpBearsLoss()) {
                env.count("links_strained");
            }
            strainedUntil = env.now() + LOSS_MEMORY;
        }
        heavyLoss = false;
    }

    void onPing(Ping ping, Transport transport) {
        peerTcpBearsLoss = ping.tcpBearsLoss();
        remember(ping.strain(), transport);
    }

    /**
     * True now and then while a connection of that age has the wrong transport, ever more rarely if the other is
     * blocked.
     */
    boolean shouldChange(Transport current, RttEstimate rtt, long ageNanos) {
        long now = env.now();
        if (!hasQuic() || !hasEvidence(rtt, ageNanos)) {
            return false;
        }
        preferred = bestFor(rtt.minimum());
        if (current == preferred) {
            nextTryAt = now;
            retry = FIRST_RETRY;
            return false;
        }
        if (now - nextTryAt < 0) {
            return false;
        }
        nextTryAt = now + retry;
        retry = Math.min(2 * retry, LONGEST_RETRY);
        return true;
    }

    /** Whether a renewal has not helped. With a queue on the way it may have met congestion, and gets a second try. */
    private boolean isStuntedForGood(WindowWatch window) {
        long since = env.now() - renewedAt;
        return window.isStunted()
                && since >= RENEWAL_TIME
                && since < RENEWAL_MEMORY
                && (renewalSpacing > RENEWAL_TIME || !window.isCongested(env.now()));
    }

    private boolean hasQuic() {
        return env.dialer().transports().size() > 1;
    }

    private boolean isLosingAtRandom(Connection connection, WindowWatch window, long elapsed) {
        boolean wasLosing = losing;
        losing = connection.lossRate() > LOSS_THRESHOLD;
        if (losing && !wasLosing) {
            excusedNanos = window.isCongested(env.now()) ? CONGESTION_TIME : 0;
        } else if (bytesSent >= LOADED_BYTES) {
            excusedNanos -= elapsed;
        }
        return losing && excusedNanos <= 0;
    }

    private boolean hasEvidence(RttEstimate rtt, long ageNanos) {
        boolean onTrial = tcpBearsLoss() && ageNanos < TCP_TRIAL_PERIOD;
        return callsForTcp() || (!onTrial && rtt.samples() >= Heartbeat.SETTLED_SAMPLES);
    }

    private Transport bestFor(long rtt) {
        if (callsForTcp()) {
            return Transport.TCP;
        } else if (env.now() - lossyUntil < 0) {
            return Transport.UDP;
        }
        return rtt < SHORT_PATH ? Transport.TCP : preferred;
    }

    private void remember(Strain seen, Transport transport) {
        // QUIC causes losses of its own when the processor is the limit, so they do not keep a link on QUIC.
        if (seen != Strain.NONE && transport == Transport.TCP) {
            lossyUntil = env.now() + LOSS_MEMORY;
        }
        heavyLoss |= seen == Strain.LOSS_UNDER_LOAD;
    }

    private boolean callsForTcp() {
        return isStrained() && tcpBearsLoss();
    }

    private boolean isStrained() {
        return env.now() - strainedUntil < 0;
    }

    /** Whether the TCP of both ends keeps its rate under random loss. */
    private boolean tcpBearsLoss() {
        return peerTcpBearsLoss && env.dialer().tcpBearsLoss();
    }
}
