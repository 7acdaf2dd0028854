package org.treecast.overlay.env;

import java.util.Optional;
import java.util.Set;
import org.treecast.config.HostPort;

/** Opens connections. */
public interface Dialer {
    /** The transports that the settings allow and this host has. */
    Set<Transport> transports();

    /** Whether TCP is among them, and keeps its rate when packets are lost at random. */
    default boolean tcpBearsLoss() {
        return false;
    }

    /** The port that lanes share with QUIC; empty if this daemon uses no UDP. */
    default Optional<DatagramPort> datagrams() {
        return Optional.empty();
    }

    /** Resolves the host afresh, and tries its addresses. Exactly one call on the outcome follows, in bounded time. */
    void dial(HostPort address, Transport transport, Outcome outcome);

    /** How a dial ended. */
    interface Outcome {
        void onConnected(Connection connection);

        void onFailed(Failure failure, String detail);
    }

    /** Why a dial failed. */
    enum Failure {
        UNRESOLVED,
        /** The host answered that nothing listens on the port. */
        REFUSED,
        /** No answer, or no route. */
        UNREACHABLE,
        /** A daemon answered, but it holds another network's key. */
        OTHER_NETWORK,
        /** Something answered, but not a daemon that speaks this protocol version. */
        INCOMPATIBLE
    }
}
