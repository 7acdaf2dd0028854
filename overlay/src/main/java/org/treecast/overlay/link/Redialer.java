package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Contact;

/** Keeps dialling a link that is held and not up, and moves one that is up to the better transport. */
final class Redialer implements DialAttempt.Caller {
    private static final long RETRY = millis(1500);
    private static final long LONGEST_RETRY = seconds(30);

    /** A watched link is retried without back-off this often: about as long as a sender waits for a member. */
    private static final int BRISK_RETRIES = 12;

    /** Where both ends want a link and neither is in a hurry, one lets the other go first. */
    private static final long COURTESY = millis(500);

    /** Even a hurried redial waits this long after the last, or a peer that always hangs up would spin us. */
    private static final long LEAST_SPACING = millis(250);

    private final Environment env;
    private final Links links;
    private final Link link;
    private final Alarm alarm;
    private final TransportChoice choice;
    private @Nullable DialAttempt latest;
    private boolean refusedBefore;
    private long attemptedAt;
    private int attempts;

    Redialer(Environment env, Links links, Link link, TransportChoice choice) {
        this.env = env;
        this.links = links;
        this.link = link;
        this.alarm = new Alarm(env.scheduler(), this::attempt);
        this.choice = choice;
        this.attemptedAt = env.now() - LEAST_SPACING;
    }

    boolean wasRefused() {
        return refusedBefore || (latest != null && latest.wasRefused());
    }

    boolean hasFailed() {
        return attempts > 0;
    }

    void ensure() {
        if (stillWants() && !alarm.isSet()) {
            boolean yields = !link.isWatched()
                    && links.self().isReachable()
                    && env.self().compareTo(link.peer()) > 0;
            alarm.in(yields ? COURTESY : spacing());
        }
    }

    /** Somebody has begun to depend on the link. */
    void hurry() {
        if (stillWants() && (attempts == 0 || env.now() - attemptedAt > RETRY)) {
            attempts = 0;
            alarm.within(spacing());
        }
    }

    /** An address has changed, at either end, so earlier failures mean nothing. */
    void startOver() {
        onConnected();
        if (stillWants()) {
            alarm.in(0);
        }
    }

    void onConnected() {
        attempts = 0;
        latest = null;
        refusedBefore = false;
        alarm.cancel();
    }

    private long spacing() {
        return Math.max(0, attemptedAt + LEAST_SPACING - env.now());
    }

    private void attempt() {
        if (!stillWants()) {
            attempts = 0;
            return;
        }
        Contact contact = link.contact();
        if (attempts > 0 || link.isWatched() || !contact.isReachable()) {
            links.onHardToReach(link);
        }
        if (contact.isReachable()) {
            refusedBefore = latest != null && latest.wasRefused();
            latest = new DialAttempt(env, contact.addresses(), choice.preferred(), this);
            latest.dialNext();
        }
        attemptedAt = env.now();
        int doublings = Math.max(0, link.isWatched() ? attempts - BRISK_RETRIES : attempts);
        attempts++;
        alarm.in(Math.min(RETRY << Math.min(doublings, 5), LONGEST_RETRY));
    }

    /** The end that dialled knows an address that works, so it is the one to change transport. */
    void reconsider(PeerSession circuit) {
        if (link.isUp() && circuit.dialed().isPresent() && choice.shouldChange(circuit)) {
            env.dialer().dial(circuit.dialed().get(), choice.preferred(), new Dialer.Outcome() {
                @Override
                public void onConnected(Connection connection) {
                    if (connection.transport() == choice.preferred() && Redialer.this.onConnected(connection)) {
                        env.count("links_changed_transport");
                    } else {
                        connection.close();
                    }
                }

                @Override
                public void onFailed(Dialer.Failure failure, String detail) {
                    env.count("dials_failed");
                }
            });
        }
    }

    @Override
    public boolean stillWants() {
        return link.isHeld() && !link.isUp() && !links.revocations().includeThisDaemon();
    }

    @Override
    public boolean onConnected(Connection connection) {
        if (!connection.peer().equals(link.peer())) {
            return false;
        }
        links.greet(connection, Links.Origin.DIALED);
        return true;
    }

    @Override
    public void onFailed(Dialer.Failure failure, String detail) {
        // The alarm is already set for the next attempt.
    }
}
