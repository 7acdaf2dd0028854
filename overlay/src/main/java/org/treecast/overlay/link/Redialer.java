package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.wire.Contact;

/** Keeps dialling a link that is held and not up, and gives one that is up a better connection. */
final class Redialer implements DialAttempt.Caller {
    private static final long FIRST_RETRY = millis(1500);
    private static final long LONGEST_RETRY = seconds(30);

    /** Between two hidden daemons. Some NATs can never be punched, and each try costs kilobytes. */
    private static final long LONGEST_COSTLY_RETRY = seconds(1800);

    /** A watched link is retried this many times before it backs off: about as long as a sender waits for a member. */
    private static final int BRISK_RETRIES = 12;

    /** Where both ends want a link and neither is in a hurry, one lets the other go first. */
    private static final long YIELD_DELAY = millis(500);

    /**
     * Even a hurried redial waits this long after the last, or a peer that always hangs up would be dialled in a tight
     * loop.
     */
    private static final long MIN_SPACING = millis(250);

    private final Environment env;
    private final Link link;
    private final OwnAddresses addresses;
    private final BooleanSupplier permitted;
    private final Consumer<Connection> onDialed;
    private final Runnable locate;
    private final Alarm alarm;
    private @Nullable DialAttempt latest;
    private boolean refusedBefore;
    private long attemptedAt;
    private int attempts;

    /**
     * @param permitted whether this daemon may link to the peer at all
     * @param onDialed takes each new connection to the peer
     * @param locate starts a lookup of the peer's address
     */
    Redialer(
            Environment env,
            Link link,
            OwnAddresses addresses,
            BooleanSupplier permitted,
            Consumer<Connection> onDialed,
            Runnable locate) {
        this.env = env;
        this.link = link;
        this.addresses = addresses;
        this.permitted = permitted;
        this.onDialed = onDialed;
        this.locate = locate;
        this.alarm = new Alarm(env.scheduler(), this::attempt);
        this.attemptedAt = env.now() - MIN_SPACING;
    }

    boolean wasRefused() {
        return refusedBefore || (latest != null && latest.wasRefused());
    }

    int failures() {
        return attempts;
    }

    boolean isScheduled() {
        return alarm.isSet();
    }

    /** Schedules an attempt, if one is needed and none is due. */
    void ensure() {
        if (wantsConnection() && !alarm.isSet()) {
            boolean yields = !link.isWatched()
                    && addresses.contact().isReachable()
                    && env.self().compareTo(link.peer()) > 0;
            alarm.in(Math.max(yields ? YIELD_DELAY : 0, spacing()));
        }
    }

    /** Somebody has begun to depend on the link. */
    void hurry() {
        if (wantsConnection() && (attempts == 0 || env.now() - attemptedAt > FIRST_RETRY)) {
            attempts = 0;
            alarm.within(spacing());
        }
    }

    /** An address has changed, at either end, so earlier failures mean nothing. */
    void startOver() {
        onUp();
        if (wantsConnection()) {
            alarm.in(0);
        }
    }

    void holdOff() {
        attemptedAt = env.now() + LONGEST_RETRY;
    }

    void onUp() {
        attempts = 0;
        latest = null;
        refusedBefore = false;
        alarm.cancel();
    }

    private long spacing() {
        return Math.max(0, attemptedAt + MIN_SPACING - env.now());
    }

    private void attempt() {
        if (!wantsConnection()) {
            attempts = 0;
            return;
        }
        Contact contact = link.contact();
        if (attempts > 0 || link.isWatched() || !contact.isReachable()) {
            locate.run();
        }
        if (contact.isReachable()) {
            refusedBefore = latest != null && latest.wasRefused();
            latest = new DialAttempt(env, contact.addresses(), link.preferredTransport(), this);
            latest.dialNext();
        }
        attemptedAt = env.now();
        int doublings = Math.max(0, link.isWatched() ? attempts - BRISK_RETRIES : attempts);
        attempts++;
        boolean costly = !contact.isReachable() && !addresses.contact().isReachable();
        alarm.in(Math.min(FIRST_RETRY << Math.min(doublings, 11), costly ? LONGEST_COSTLY_RETRY : LONGEST_RETRY));
    }

    /**
     * The end that dialled knows an address that works, so it is the one to change transport. Only the end that sends
     * can see that a connection needs renewing, so that one tries. Neither is worth a break while the lane is in use.
     */
    void improve(PeerSession current, TransportChoice choice) {
        if (current.lane().isInUse()) {
            return;
        }
        List<HostPort> known = link.contact().addresses();
        // A hole may have been punched during an outage, to a peer that can be dialled after all.
        Optional<HostPort> dialed = current.isPunched()
                ? known.stream().findFirst()
                : current.sentHello().dialed();
        if (dialed.isPresent()
                && choice.shouldChange(
                        current.connection().transport(), current.heartbeat().rtt(), current.age())) {
            replace(dialed.get(), choice.preferred(), "links_changed_transport");
        } else if (choice.shouldRenew(current.window())) {
            String host = current.connection().remoteAddress().host();
            dialed.or(() -> known.stream()
                            .min(Comparator.comparing(each -> !each.host().equals(host))))
                    .ifPresent(address -> replace(address, Transport.TCP, "links_renewed"));
        }
    }

    /** Dials a link that is up. The new connection then replaces the old, and adds to that counter. */
    private void replace(HostPort address, Transport transport, String counter) {
        Transport preferred = link.preferredTransport();
        env.dialer().dial(address, transport, new Dialer.Outcome() {
            @Override
            public void onConnected(Connection connection) {
                if (preferred == link.preferredTransport() && Redialer.this.onConnected(connection)) {
                    env.count(counter);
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

    @Override
    public boolean wantsConnection() {
        return link.isHeld() && !link.isUp() && permitted.getAsBoolean();
    }

    @Override
    public boolean onConnected(Connection connection) {
        if (!connection.peer().equals(link.peer())) {
            return false;
        }
        onDialed.accept(connection);
        return true;
    }
}
