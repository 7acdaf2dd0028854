package org.treecast.daemon.link;

import java.security.cert.X509Certificate;
import java.util.Set;
import java.util.function.Function;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.treecast.daemon.keys.CertificateVerdict;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Scheduler;

/**
 * One attempt at a connection, dialled or accepted. It has exactly one outcome, in bounded time; later failures are
 * ignored.
 */
final class Handshake {
    /** The name and version of the protocol, agreed in every handshake. */
    static final String ALPN = "treecast/1";

    private static final String OTHER_KEY = "it holds another network key; give both daemons the same --key file";
    private static final String NOT_A_DAEMON = "its handshake is not that of " + ALPN;

    /** The alerts bad_certificate, certificate_unknown and unknown_ca (RFC 8446, section 6). */
    private static final Set<Integer> CERTIFICATE_ALERTS = Set.of(42, 46, 48);

    /** Begins a handshake with the port's trust and time limit. */
    interface HandshakeStarter {
        /** @param closeSocket runs after a failure */
        Handshake begin(SSLEngine engine, Runnable closeSocket, Outcome outcome);
    }

    private final Loop loop;
    private final NetworkTrust trust;
    private final OpenConnections connections;
    private final SSLEngine engine;
    private final Runnable closeSocket;
    private final Outcome outcome;
    private final Scheduler.Timer deadline;
    private boolean over;

    Handshake(
            Loop loop,
            NetworkTrust trust,
            long timeoutNanos,
            OpenConnections connections,
            SSLEngine engine,
            Runnable closeSocket,
            Outcome outcome) {
        this.loop = loop;
        this.trust = trust;
        this.connections = connections;
        this.engine = engine;
        this.closeSocket = closeSocket;
        this.outcome = outcome;
        deadline = loop.after(timeoutNanos, () -> {
            loop.counters().named("link_handshakes_timed_out").increment();
            fail(Failure.UNREACHABLE, "the handshake timed out");
        });
    }

    boolean isOver() {
        return over;
    }

    /** TLS is done: hands over the connection to the peer that its certificate names. */
    void complete(Function<X509Certificate, FramedConnection> connectionTo) {
        if (over) {
            return;
        }
        if (!ALPN.equals(engine.getApplicationProtocol())) {
            fail(Failure.INCOMPATIBLE, NOT_A_DAEMON);
            return;
        }
        X509Certificate peer;
        try {
            peer = (X509Certificate) engine.getSession().getPeerCertificates()[0];
        } catch (SSLPeerUnverifiedException e) {
            fail(e);
            return;
        }
        FramedConnection connection = connectionTo.apply(peer);
        connections.add(connection);
        end();
        try {
            outcome.onConnected(connection);
        } catch (RuntimeException bug) {
            connection.abortAfter(bug);
        }
    }

    void fail(Throwable cause) {
        CertificateVerdict refusal = trust.refusalBy(engine);
        if (refusal == CertificateVerdict.OTHER_NETWORK || FailureCauses.isCertificateAlert(cause)) {
            fail(Failure.OTHER_NETWORK, OTHER_KEY);
        } else if (refusal == CertificateVerdict.NOT_TREECAST || FailureCauses.isTlsError(cause)) {
            fail(Failure.INCOMPATIBLE, NOT_A_DAEMON);
        } else if (FailureCauses.isRefusal(cause)) {
            fail(Failure.REFUSED, "nothing listens on that port");
        } else {
            fail(Failure.UNREACHABLE, FailureCauses.describe(cause));
        }
    }

    /** The peer has ended the handshake with this TLS alert. */
    void failOnAlert(int alert) {
        if (CERTIFICATE_ALERTS.contains(alert)) {
            fail(Failure.OTHER_NETWORK, OTHER_KEY);
        } else {
            fail(Failure.INCOMPATIBLE, NOT_A_DAEMON);
        }
    }

    void fail(Failure failure, String detail) {
        if (!over) {
            end();
            // Not at once: Netty may be in the middle of this socket's input, and has an alert to send.
            loop.soon(closeSocket);
            outcome.onFailed(failure, detail);
        }
    }

    private void end() {
        over = true;
        deadline.cancel();
    }
}
