package org.treecast.overlay.link;

import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Revocation;

/** Says hello on each new connection, and passes on those whose peer answers and is not revoked. */
final class HelloExchange {
    private final Environment env;
    private final OwnAddresses addresses;
    private final Revocations revocations;
    private final SuspendDetector suspends;
    private final BiConsumer<PeerSession, Hello> onEstablished;
    private long serial;

    HelloExchange(
            Environment env,
            OwnAddresses addresses,
            Revocations revocations,
            SuspendDetector suspends,
            BiConsumer<PeerSession, Hello> onEstablished) {
        this.env = env;
        this.addresses = addresses;
        this.revocations = revocations;
        this.suspends = suspends;
        this.onEstablished = onEstablished;
    }

    void onAccepted(Connection connection) {
        start(connection, Optional.empty(), false);
    }

    void onDialed(Connection connection) {
        start(connection, Optional.of(connection.remoteAddress()), false);
    }

    /** Dials the peer of a connection once, at the port that it asks for, so that it learns whether that works. */
    void dialBack(Connection existing, int port) {
        if (port > 0xFFFF) {
            throw new MalformedException("port " + port);
        }
        HostPort address = new HostPort(existing.remoteAddress().host(), port);
        env.dialer().dial(address, existing.transport(), new Dialer.Outcome() {
            @Override
            public void onConnected(Connection connection) {
                if (connection.peer().equals(existing.peer())) {
                    start(connection, Optional.of(connection.remoteAddress()), true);
                } else {
                    connection.close();
                }
            }

            @Override
            public void onFailed(Dialer.Failure failure, String detail) {
                env.count("dial_backs_failed");
            }
        });
    }

    private void start(Connection connection, Optional<HostPort> dialed, boolean trial) {
        Hello hello = new Hello(
                addresses.contact(),
                ++serial,
                env.now(),
                connection.remoteAddress().host(),
                dialed,
                trial);
        new PeerSession(env, connection, hello, this::onHello).start();
    }

    /** Even a revoked peer is sent the revocations, so that it learns of its own. */
    private void onHello(PeerSession session, Hello hello) {
        List<Revocation> known = revocations.all();
        if (!known.isEmpty()) {
            session.send(new Revoked(known));
        }
        if (revocations.forbid(session.connection())) {
            env.count("links_refused_revoked");
            session.close("a credential is revoked");
            return;
        }
        suspends.onClock(hello.contact(), hello.clock(), 0);
        hello.dialed().ifPresent(addresses::onDialedAt);
        if (hello.trial() || session.sentHello().trial()) {
            session.close("it was only a trial");
        } else {
            onEstablished.accept(session, hello);
        }
    }
}
