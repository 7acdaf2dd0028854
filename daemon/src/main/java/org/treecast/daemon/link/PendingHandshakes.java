package org.treecast.daemon.link;

import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import javax.net.ssl.SSLEngine;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.link.Handshake.HandshakeStarter;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Transport;

/**
 * One transport's incoming handshakes. Anybody can start one, so when too many are pending the oldest is dropped. A
 * real peer needs only a few round trips, so idle sockets cannot lock it out.
 */
final class PendingHandshakes {
    private static final Logger LOG = LoggerFactory.getLogger(PendingHandshakes.class);

    private final Map<IncomingAttempt, Handshake> pending = new LinkedHashMap<>();
    private final LogLimit strangerLines = new LogLimit(Duration.ofMinutes(1));
    private final LogLimit noiseLines = new LogLimit(Duration.ofMinutes(1));
    private final HandshakeStarter handshakes;
    private final int maxPending;
    private final Counters counters;
    private final Transport transport;
    private final Consumer<Connection> acceptor;

    PendingHandshakes(
            Transport transport,
            HandshakeStarter handshakes,
            int maxPending,
            Counters counters,
            Consumer<Connection> acceptor) {
        this.handshakes = handshakes;
        this.maxPending = maxPending;
        this.counters = counters;
        this.transport = transport;
        this.acceptor = acceptor;
    }

    Handshake admit(InetSocketAddress from, SSLEngine engine, Runnable closeSocket) {
        if (pending.size() == maxPending) {
            counters.named("link_handshakes_evicted").increment();
            pending.values().iterator().next().fail(Failure.UNREACHABLE, "too many handshakes are pending");
        }
        var attempt = new IncomingAttempt(from);
        Handshake handshake = handshakes.begin(engine, closeSocket, attempt);
        pending.put(attempt, handshake);
        return handshake;
    }

    /** Whether more are pending than real daemons are likely to cause, as in a flood. */
    boolean isCrowded() {
        return pending.size() >= maxPending / 4;
    }

    void clear() {
        List<Handshake> abandoned = List.copyOf(pending.values());
        pending.clear();
        abandoned.forEach(handshake -> handshake.fail(Failure.UNREACHABLE, "this daemon is stopping"));
    }

    private final class IncomingAttempt implements Outcome {
        private final InetSocketAddress from;

        IncomingAttempt(InetSocketAddress from) {
            this.from = from;
        }

        @Override
        public void onConnected(Connection connection) {
            pending.remove(this);
            acceptor.accept(connection);
        }

        @Override
        public void onFailed(Failure failure, String detail) {
            if (pending.remove(this) == null) {
                return;
            }
            counters.named("link_handshakes_failed").increment();
            if (failure == Failure.OTHER_NETWORK) {
                counters.named("link_strangers").increment();
                if (strangerLines.admits()) {
                    LOG.warn("The daemon at {} cannot link over {}: {}", host(), transport, detail);
                }
            } else if (noiseLines.admits()) {
                LOG.info(
                        "Dropped a {} handshake from {}: {} (logged once a minute at most)", transport, host(), detail);
            }
        }

        private String host() {
            return NetUtil.toAddressString(from.getAddress());
        }
    }
}
