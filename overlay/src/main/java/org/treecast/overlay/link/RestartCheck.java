package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Frame.Duplicate;
import org.treecast.overlay.wire.Frame.Ping;

/**
 * Tells a peer that has restarted from a second host with a copy of its identity. A connection from another run waits
 * while the present one is put to the test: if that falls silent it has died, and if it answers there are two.
 */
final class RestartCheck {
    /** Clocks drift between two pings. */
    private static final long CLOCK_TOLERANCE = millis(50);

    private final Environment env;
    private final Map<NodeId, Challenge> challenges = new HashMap<>();

    /** The last run that each link has refused, so that one which keeps coming back is news only once. */
    private final Map<Link, Long> refused = new WeakHashMap<>();

    RestartCheck(Environment env) {
        this.env = env;
    }

    /** Runs {@code admit} unless the newcomer is a duplicate. That is at once, if it has no rival. */
    void check(@Nullable Link link, PeerSession newcomer, Runnable admit) {
        if (link == null
                || !link.isUp()
                || link.certificate().isEmpty()
                || link.contact().incarnation() == newcomer.peer().incarnation()) {
            admit.run();
            return;
        }
        Challenge earlier = challenges.put(link.peer(), new Challenge(link, newcomer, admit));
        if (earlier != null) {
            earlier.hold.release();
            earlier.newcomer.close("another connection has come");
        }
    }

    /** A ping's echo is never later than this daemon's clock was when the ping was sent. */
    void onPing(Link link, PeerSession session, Ping ping) {
        Challenge challenge = challenges.isEmpty() ? null : challenges.get(link.peer());
        if (challenge != null && session == link.session() && ping.echo() - challenge.since > CLOCK_TOLERANCE) {
            challenge.refuse(session);
        }
    }

    private final class Challenge implements Link.Watcher {
        private final long since = env.now();
        private final Link link;
        private final PeerSession newcomer;
        private final Runnable admit;
        private final Link.Hold hold;

        Challenge(Link link, PeerSession newcomer, Runnable admit) {
            this.link = link;
            this.newcomer = newcomer;
            this.admit = admit;
            this.hold = link.hold(this);
        }

        /** The link's other watchers must hear of the break before they hear that it is up again. */
        @Override
        public void onBroken() {
            end();
            env.scheduler().soon(() -> {
                if (newcomer.state() != PeerSession.SessionState.CLOSED) {
                    check(link, newcomer, admit);
                }
            });
        }

        void refuse(PeerSession kept) {
            end();
            long run = kept.peer().incarnation();
            String keptHost = kept.connection().remoteAddress().host();
            String refusedHost = newcomer.connection().remoteAddress().host();
            env.count("links_refused_duplicate");
            newcomer.send(new Duplicate(run, link.linkedNanos(), keptHost));
            newcomer.close("another daemon has its identity");
            long refusedRun = newcomer.peer().incarnation();
            if (!Objects.equals(refused.put(link, refusedRun), refusedRun)) {
                kept.send(new Duplicate(run, link.linkedNanos(), refusedHost));
                env.report(new LinkEvent.DuplicateRefused(link.contact().name(), keptHost, refusedHost));
            }
        }

        private void end() {
            challenges.remove(link.peer(), this);
            hold.release();
        }
    }
}
