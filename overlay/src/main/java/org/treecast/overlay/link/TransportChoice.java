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

    /**
     * A link is often made for a stream, and loss under its load would call for TCP again. So where TCP bears loss, a
     * new connection waits this long before it moves to QUIC.
     */
    private static final long TCP_TRIAL_PERIOD = seconds(5);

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
        boolean onTrial = loss.tcpBearsLoss() && ageNanos < TCP_TRIAL_PERIOD;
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
