package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Strain;

/**
 * What a link's loss means for its transport. Only the end that sends can see loss, so each tells the other.
 *
 * <p>QUIC bears loss far better than most TCPs. But its BBR is version 2, which gives way to steady loss until a window
 * of a few dozen packets is left. Linux's BBR does not.
 */
final class LossMonitor {
    private static final double LOSS_THRESHOLD = 0.01;

    /** For each round trip: about the window that QUIC keeps at 5% loss. */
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

    LossMonitor(Environment env) {
        this.env = env;
        sampledAt = env.now();
        bulkUntil = sampledAt;
        lossyUntil = sampledAt;
        strainedUntil = sampledAt;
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

    boolean callsForQuic() {
        return env.now() - lossyUntil < 0;
    }

    boolean callsForTcp() {
        return isStrained() && tcpBearsLoss();
    }

    private boolean isStrained() {
        return env.now() - strainedUntil < 0;
    }

    /** Whether the TCP of both ends keeps its rate under random loss. */
    boolean tcpBearsLoss() {
        return peerTcpBearsLoss && env.dialer().tcpBearsLoss();
    }
}
