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
 * {@code --link auto}: TCP on short, clean paths, where it costs less processor time, and where it bears loss under
 * load better; QUIC on the rest. Only the end that sends can see loss, so each end tells the other in its pings.
 *
 * <p>QUIC bears loss far better than most TCPs. But its BBR is version 2, which gives way to steady loss until a window
 * of a few dozen packets is left. Linux's BBR does not.
 */
final class TransportChoice {
    /** Two thresholds, so that a path near one of them does not flap. */
    private static final long LONG_PATH = millis(25);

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

    TransportChoice(Environment env) {
        this.env = env;
        sampledAt = env.now();
        bulkUntil = sampledAt;
        lossyUntil = sampledAt;
        strainedUntil = sampledAt;
        nextTryAt = sampledAt;
    }

    Transport preferred() {
        return preferred;
    }

    void onSent(int bytes) {
        bytesSent += bytes;
    }

    /** Whether what this end sends is being lost just now, and under how much load. */
    Strain measure(Connection connection, long rtt) {
        long elapsed = env.now() - sampledAt;
        if (elapsed >= SAMPLE_INTERVAL) {
            sampledAt = env.now();
            double load = (double) bytesSent * rtt / elapsed;
            if (load > BULK_BYTES) {
                bulkUntil = sampledAt + BULK_MEMORY;
            }
            boolean heavy = load > HEAVY_BYTES && sampledAt - bulkUntil >= 0;
            strain = connection.lossRate() <= LOSS_THRESHOLD
                    ? Strain.NONE
                    : heavy ? Strain.LOSS_UNDER_LOAD : Strain.LOSS;
            bytesSent = 0;
            remember(strain, connection.transport());
        }
        return strain;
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
        if (env.dialer().transports().size() < 2 || !hasEvidence(rtt, ageNanos)) {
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

    private boolean hasEvidence(RttEstimate rtt, long ageNanos) {
        boolean onTrial = tcpBearsLoss() && ageNanos < TCP_TRIAL_PERIOD;
        return callsForTcp() || (!onTrial && rtt.samples() >= Heartbeat.SETTLED_SAMPLES);
    }

    private Transport bestFor(long rtt) {
        if (callsForTcp()) {
            return Transport.TCP;
        } else if (env.now() - lossyUntil < 0 || rtt > LONG_PATH) {
            return Transport.UDP;
        }
        return rtt < SHORT_PATH ? Transport.TCP : preferred;
    }

    private void remember(Strain seen, Transport transport) {
        // QUIC causes losses of its own when the processor is the limit, so they do not keep a link on QUIC.
        if (seen != Strain.NONE && transport == Transport.TCP) {
            lossyUntil = env.now() + LOSS_MEMORY;
        }
        if (seen == Strain.LOSS_UNDER_LOAD) {
            if (!isStrained() && !tcpBearsLoss()) {
                env.count("links_strained");
            }
            strainedUntil = env.now() + LOSS_MEMORY;
        }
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
