package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.lane.LaneTable;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.wire.Frame.DialBack;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Revocation;

/** Exchanges hellos on each new connection, and decides whether it may carry a link. */
final class Greeter {
    /** The table of links. */
    interface Listener {
        /** The hellos are exchanged, and nothing speaks against the peer. */
        void onGreeted(PeerSession session, Hello hello);
    }

    private final Environment env;
    private final Uplink uplink;
    private final LaneTable lanes;
    private final OwnAddresses addresses;
    private final Revocations revocations;
    private final IdentityConflict conflict;
    private final Listener listener;
    private Function<NodeId, Optional<Integer>> punchedPorts = peer -> Optional.empty();
    private long helloSerial;

    Greeter(
            Environment env,
            Uplink uplink,
            LaneTable lanes,
            OwnAddresses addresses,
            Revocations revocations,
            IdentityConflict conflict,
            Listener listener) {
        this.env = env;
        this.uplink = uplink;
        this.lanes = lanes;
        this.addresses = addresses;
        this.revocations = revocations;
        this.conflict = conflict;
        this.listener = listener;
    }

    void expectPunched(Function<NodeId, Optional<Integer>> lanePorts) {
        punchedPorts = lanePorts;
    }

    void onAccepted(Connection connection) {
        sayHello(connection, Optional.empty(), false);
    }

    void onDialed(Connection connection) {
        sayHello(connection, Optional.of(connection.remoteAddress()), false);
    }

    /** The hello names no dialled address, since nobody else could dial the peer there. */
    void onPunched(Connection connection, int lanePort) {
        sayHello(connection, Optional.empty(), false).setPunched(lanePort);
    }

    /** Dials the peer once, at the port that it asks for, so that it learns whether it can be reached there. */
    void onDialBack(Link link, DialBack request) {
        Connection existing = requireNonNull(link.session()).connection();
        if (request.port() > 0xFFFF) {
            throw new MalformedException("port " + request.port());
        }
        HostPort address = new HostPort(existing.remoteAddress().host(), request.port());
        env.dialer().dial(address, existing.transport(), new Dialer.Outcome() {
            @Override
            public void onConnected(Connection connection) {
                if (connection.peer().equals(existing.peer())) {
                    sayHello(connection, Optional.of(connection.remoteAddress()), true);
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

    private PeerSession sayHello(Connection connection, Optional<HostPort> dialed, boolean trial) {
        Hello hello = new Hello(
                addresses.contact(),
                ++helloSerial,
                env.now(),
                connection.remoteAddress().host(),
                dialed,
                trial);
        PeerSession session = new PeerSession(env, uplink, lanes, connection, hello, this::onHello);
        session.start();
        return session;
    }

    /** Even a revoked peer is sent the revocations, so that it learns of its own. */
    private void onHello(PeerSession session, Hello hello) {
        Connection connection = session.connection();
        if (connection.peer().equals(env.self())) {
            if (hello.contact().incarnation() != addresses.contact().incarnation()) {
                conflict.onMet(connection.remoteAddress().host());
            }
            session.close("it has this daemon's identity");
            return;
        }
        List<Revocation> known = revocations.all();
        if (!known.isEmpty()) {
            session.send(new Revoked(known));
        }
        if (revocations.forbid(connection)) {
            env.count("links_refused_revoked");
            session.close("a credential is revoked");
            return;
        }
        hello.dialed().ifPresent(addresses::onDialedAt);
        if (hello.trial() || session.sentHello().trial()) {
            session.close("it was only a trial");
        } else if (!conflict.permits(connection.peer())) {
            session.close("another daemon has this one's identity");
        } else {
            if (hello.dialed().isEmpty()
                    && !session.isPunched()
                    && session.sentHello().dialed().isEmpty()) {
                punchedPorts.apply(connection.peer()).ifPresent(session::setPunched);
            }
            listener.onGreeted(session, hello);
        }
    }
}
