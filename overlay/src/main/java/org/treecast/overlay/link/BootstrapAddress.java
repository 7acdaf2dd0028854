package org.treecast.overlay.link;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Transport;

/** An address at which some daemon may listen. It is dialled until there is a link to whoever answers there. */
final class BootstrapAddress implements DialAttempt.Caller {
    private static final long FIRST_RETRY = millis(500);
    private static final long LONGEST_BACK_OFF = seconds(600);

    /** Whoever knows of the address. */
    interface Listener {
        /** The longest time from one dial to the next. */
        long retryNanos();

        /** Whether a daemon that has answered once is to be kept linked. */
        boolean wantsLink();

        /** A daemon has answered, or a dial has failed. */
        void onOutcome(BootstrapAddress address);
    }

    /** @param text the cause and the cure */
    record DialFailure(Dialer.Failure kind, String text) {}

    private final Environment env;
    private final Links links;
    private final HostPort address;
    private final Listener listener;
    private final Alarm alarm;
    private @Nullable NodeId answeredBy;
    private Link.@Nullable Hold hold;
    private @Nullable DialFailure failure;
    private long backOff = FIRST_RETRY;
    private boolean forgotten;

    BootstrapAddress(Environment env, Links links, HostPort address, Listener listener) {
        this.env = env;
        this.links = links;
        this.address = address;
        this.listener = listener;
        this.alarm = new Alarm(env.scheduler(), this::attempt);
    }

    boolean isSelf() {
        return env.self().equals(answeredBy);
    }

    boolean wasAnswered() {
        return answeredBy != null;
    }

    /** Null unless the link to the daemon that answered is up. */
    @Nullable
    Link link() {
        return answeredBy == null ? null : links.up(answeredBy);
    }

    /** Null unless the last dial failed. */
    @Nullable
    DialFailure failure() {
        return failure;
    }

    void startOver() {
        backOff = FIRST_RETRY;
        alarm.in(0);
    }

    void retryWithin(long nanos) {
        if (alarm.isSet()) {
            alarm.within(nanos);
        }
    }

    void forget() {
        forgotten = true;
        alarm.cancel();
        holdIfNeeded();
    }

    /** A connection has been made, by whatever way. */
    void onConnection(Link link) {
        if (link.peer().equals(answeredBy) || link.contact().addresses().contains(address)) {
            onLinked(link);
        }
    }

    void holdIfNeeded() {
        if (hold != null) {
            hold.release();
        }
        Link link = answeredBy == null ? null : links.find(answeredBy);
        hold = link == null || forgotten || !listener.wantsLink() ? null : link.hold(null);
    }

    @Override
    public boolean wantsConnection() {
        return !forgotten && links.mayLink() && !isSelf() && link() == null && (!wasAnswered() || listener.wantsLink());
    }

    /** A daemon with this one's identity is greeted too, since only its hello shows whether it is a copy. */
    @Override
    public boolean onConnected(Connection connection) {
        answeredBy = connection.peer();
        Link existing = link();
        if (existing == null) {
            links.onDialed(connection);
            listener.onOutcome(this);
        } else {
            connection.close();
            onLinked(existing);
        }
        return true;
    }

    @Override
    public void onFailed(Dialer.Failure kind, String detail) {
        failure = new DialFailure(kind, explain(kind, detail));
        if (!forgotten) {
            alarm.within(backOff);
            backOff = Math.min(2 * backOff, LONGEST_BACK_OFF);
            listener.onOutcome(this);
        }
    }

    private void onLinked(Link link) {
        answeredBy = link.peer();
        holdIfNeeded();
        backOff = FIRST_RETRY;
        failure = null;
        listener.onOutcome(this);
    }

    private void attempt() {
        // A failure brings this forward; it stands in case a dial hangs or the link breaks later.
        alarm.in(listener.retryNanos());
        new DialAttempt(env, List.of(address), Transport.TCP, this).dialNext();
    }

    private static String explain(Dialer.Failure kind, String detail) {
        return switch (kind) {
            case UNRESOLVED -> "its name does not resolve; check the spelling and this host's DNS";
            case REFUSED -> "nothing listens there; start its daemon, or check the port";
            case UNREACHABLE ->
                "no answer (" + detail + "); check the address, and that firewalls let the port through";
            case PROXY -> detail;
            case OTHER_NETWORK -> "it holds another network key; give both daemons the same --key file";
            case INCOMPATIBLE -> "it does not speak this protocol (" + detail + "); check the port and its version";
        };
    }
}
