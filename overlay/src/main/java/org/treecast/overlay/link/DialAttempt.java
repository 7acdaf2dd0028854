package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;

/** One round of dialling: each address over each transport, a little apart, until one answers (as in RFC 8305). */
final class DialAttempt {
    private static final long STAGGER = millis(300);

    /** Takes the outcome of the attempt. */
    interface Caller {
        /** False once a connection is of no more use. */
        boolean wantsConnection();

        /** Takes the connection and returns true, or returns false if the wrong daemon answered. */
        boolean onConnected(Connection connection);

        /** Every dial failed; this is the most informative of the failures. */
        default void onFailed(Dialer.Failure failure, String detail) {}
    }

    private record DialTarget(HostPort address, Transport transport) {}

    /** From the least informative to the most. */
    private static final List<Dialer.Failure> FAILURE_RANK = List.of(
            Dialer.Failure.UNREACHABLE,
            Dialer.Failure.PROXY,
            Dialer.Failure.REFUSED,
            Dialer.Failure.UNRESOLVED,
            Dialer.Failure.INCOMPATIBLE,
            Dialer.Failure.OTHER_NETWORK);

    private final Environment env;
    private final Caller caller;
    private final Queue<DialTarget> untried = new ArrayDeque<>();
    private final Set<HostPort> notRefused;
    private final Alarm stagger;
    private int underWay;
    private boolean connected;
    private Dialer.Failure failure = Dialer.Failure.UNREACHABLE;
    private String detail = "";

    DialAttempt(Environment env, List<HostPort> addresses, Transport preferred, Caller caller) {
        this.env = env;
        this.caller = caller;
        this.notRefused = new HashSet<>(addresses);
        this.stagger = new Alarm(env.scheduler(), this::dialNext);
        for (Transport transport : List.of(preferred, preferred == Transport.TCP ? Transport.UDP : Transport.TCP)) {
            if (env.dialer().transports().contains(transport)) {
                addresses.forEach(address -> untried.add(new DialTarget(address, transport)));
            }
        }
    }

    /** Higher for a failure that says more. */
    static int rank(Dialer.Failure failure) {
        return FAILURE_RANK.indexOf(failure);
    }

    /** Whether every address has said that nothing listens there. */
    boolean wasRefused() {
        return notRefused.isEmpty();
    }

    void dialNext() {
        DialTarget target = untried.poll();
        if (target == null || connected || !caller.wantsConnection()) {
            return;
        }
        underWay++;
        stagger.in(STAGGER);
        env.dialer().dial(target.address, target.transport, new Dialer.Outcome() {
            @Override
            public void onConnected(Connection connection) {
                if (connected || !caller.wantsConnection()) {
                    connection.close();
                } else if (caller.onConnected(connection)) {
                    connected = true;
                    stagger.cancel();
                } else {
                    connection.close();
                    onFailed(Dialer.Failure.UNREACHABLE, "another daemon answers there");
                }
            }

            @Override
            public void onFailed(Dialer.Failure how, String why) {
                onDialFailed(target, how, why);
            }
        });
    }

    private void onDialFailed(DialTarget target, Dialer.Failure how, String why) {
        env.count("dials_failed");
        if (how == Dialer.Failure.REFUSED) {
            notRefused.remove(target.address);
        }
        if (rank(how) >= rank(failure)) {
            failure = how;
            detail = why;
        }
        underWay--;
        if (!untried.isEmpty()) {
            dialNext();
        } else if (underWay == 0 && !connected) {
            caller.onFailed(failure, detail);
        }
    }
}
