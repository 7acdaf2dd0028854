package org.treecast.overlay.env;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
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

    /**
     * Answers in bounded time with each address that a name stands for; with none if it does not resolve, and with the
     * name itself if it is an address, or is not this host's to look up.
     */
    default void resolve(HostPort name, Consumer<List<HostPort>> answer) {
        answer.accept(List.of(name));
    }

    /** Empty if this daemon uses no UDP, or the host has no socket to spare. */
    default Optional<DialSocket> newSocket() {
        return Optional.empty();
    }

    /** A UDP socket that is made ahead of its one dial, so that a NAT's mapping for it can be found out first. */
    interface DialSocket {
        /** Takes over the packet. The address is an IP literal. */
        void send(HostPort to, ByteBuf packet);

        /** As {@link Dialer#dial}. The socket then belongs to the dial, and to its connection. */
        void dial(HostPort address, Outcome outcome);

        /** In place of a dial. */
        void close();
    }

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
        /** The proxy cannot be reached, or will not connect there. That says nothing of the daemon. */
        PROXY,
        /** A daemon answered, but it holds another network's key. */
        OTHER_NETWORK,
        /** Something answered, but not a daemon that speaks this protocol version. */
        INCOMPATIBLE
    }
}
