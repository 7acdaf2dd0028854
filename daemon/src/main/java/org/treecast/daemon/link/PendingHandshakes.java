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
import org.treecast.daemon.loop.LogLimit;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Transport;

/**
 * One transport's incoming handshakes. Anybody can start one, so when the lobby is full the oldest must go: a real peer
 * needs only a few round trips, and idle sockets cannot lock it out.
 */
final class PendingHandshakes {
    private static final Logger LOG = LoggerFactory.getLogger(PendingHandshakes.class);

    private final Map<Visitor, Handshake> pending = new LinkedHashMap<>();
    private final LogLimit strangerLines = new LogLimit(Duration.ofMinutes(1));
    private final LogLimit noiseLines = new LogLimit(Duration.ofMinutes(1));
    private final PortResources site;
    private final Transport transport;
    private final Consumer<Connection> acceptor;

    PendingHandshakes(PortResources site, Transport transport, Consumer<Connection> acceptor) {
        this.site = site;
        this.transport = transport;
        this.acceptor = acceptor;
    }

    Handshake admit(InetSocketAddress from, SSLEngine engine, Runnable hangUp) {
        if (pending.size() == site.limits().maxPending()) {
            site.counters().named("link_handshakes_evicted").increment();
            pending.values().iterator().next().fail(Failure.UNREACHABLE, "too many handshakes are pending");
        }
        var visitor = new Visitor(from);
        var handshake = new Handshake(site, engine, hangUp, visitor);
        pending.put(visitor, handshake);
        return handshake;
    }

    /** Busier than daemons alone are likely to make it. */
    boolean isCrowded() {
        return pending.size() >= site.limits().maxPending() / 4;
    }

    void clear() {
        List<Handshake> handshakes = List.copyOf(pending.values());
        pending.clear();
        handshakes.forEach(handshake -> handshake.fail(Failure.UNREACHABLE, "this daemon is stopping"));
    }

    private final class Visitor implements Outcome {
        private final InetSocketAddress from;

        Visitor(InetSocketAddress from) {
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
            site.counters().named("link_handshakes_failed").increment();
            if (failure == Failure.OTHER_NETWORK) {
                site.counters().named("link_strangers").increment();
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
