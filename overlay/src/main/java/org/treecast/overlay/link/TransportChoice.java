package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.probes.RttEstimate;

/** {@code --link auto}: TCP on short, clean paths, where it costs less processor time; QUIC on the rest. */
final class TransportChoice {
    /** Two thresholds, so that a path near one of them does not flap. */
    private static final long LONG_PATH = millis(25);

    private static final long SHORT_PATH = millis(10);
    private static final double LOSSY = 0.01;

    /** QUIC causes losses of its own when the processor is the limit, so they do not count: TCP gets another chance. */
    private static final long LOSS_MEMORY = seconds(600);

    private static final long LOOK_EVERY = seconds(1);
    private static final long FIRST_RETRY = seconds(4);
    private static final long LONGEST_RETRY = seconds(600);

    private final Environment env;
    private Transport preferred = Transport.TCP;
    private long lossyUntil;
    private long nextLookAt;
    private long retry = FIRST_RETRY;

    TransportChoice(Environment env) {
        this.env = env;
        lossyUntil = env.now();
        nextLookAt = env.now();
    }

    Transport preferred() {
        return preferred;
    }

    /** True now and then while the circuit is on the wrong transport, ever more rarely if the other is blocked. */
    boolean shouldChange(Circuit circuit) {
        long now = env.now();
        RttEstimate rtt = circuit.heartbeat().rtt();
        if (now - nextLookAt < 0 || env.dialer().transports().size() < 2 || rtt.samples() < Heartbeat.SETTLED_SAMPLES) {
            return false;
        }
        Connection connection = circuit.connection();
        if (connection.transport() == Transport.TCP && connection.lossRate() > LOSSY) {
            lossyUntil = now + LOSS_MEMORY;
        }
        if (now - lossyUntil < 0 || rtt.minimum() > LONG_PATH) {
            preferred = Transport.UDP;
        } else if (rtt.minimum() < SHORT_PATH) {
            preferred = Transport.TCP;
        }
        boolean wrong = connection.transport() != preferred;
        nextLookAt = now + (wrong ? retry : LOOK_EVERY);
        retry = wrong ? Math.min(2 * retry, LONGEST_RETRY) : FIRST_RETRY;
        return wrong;
    }
}
