package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.probes.RttEstimate;

/**
 * {@code --link auto}: TCP on short, clean paths, where it costs less processor time, and where it bears loss under
 * load better; QUIC on the rest.
 */
final class TransportChoice {
    /** Two thresholds, so that a path near one of them does not flap. */
    private static final long LONG_PATH = millis(25);

    private static final long SHORT_PATH = millis(10);

    /** A link is often made for a stream. Where TCP might be called back for its load, that is awaited first. */
    private static final long TRIAL_OF_TCP = seconds(5);

    private static final long FIRST_RETRY = seconds(4);
    private static final long LONGEST_RETRY = seconds(600);

    private final Environment env;
    private final LossMonitor loss;
    private Transport preferred = Transport.TCP;
    private long nextTryAt;
    private long retry = FIRST_RETRY;

    TransportChoice(Environment env, LossMonitor loss) {
        this.env = env;
        this.loss = loss;
        nextTryAt = env.now();
    }

    Transport preferred() {
        return preferred;
    }

    /** True now and then while the circuit is on the wrong transport, ever more rarely if the other is blocked. */
    boolean shouldChange(PeerSession circuit) {
        long now = env.now();
        if (env.dialer().transports().size() < 2 || !hasEvidence(circuit)) {
            return false;
        }
        preferred = bestFor(circuit.heartbeat().rtt().minimum());
        if (circuit.connection().transport() == preferred) {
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

    private boolean hasEvidence(PeerSession circuit) {
        RttEstimate rtt = circuit.heartbeat().rtt();
        boolean onTrial = loss.tcpBearsLoss() && circuit.age() < TRIAL_OF_TCP;
        return loss.callsForTcp() || (!onTrial && rtt.samples() >= Heartbeat.SETTLED_SAMPLES);
    }

    private Transport bestFor(long rtt) {
        if (loss.callsForTcp()) {
            return Transport.TCP;
        } else if (loss.callsForQuic() || rtt > LONG_PATH) {
            return Transport.UDP;
        }
        return rtt < SHORT_PATH ? Transport.TCP : preferred;
    }
}
