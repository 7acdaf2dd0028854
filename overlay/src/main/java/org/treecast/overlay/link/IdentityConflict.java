package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.LinkEvent.IdentityShared;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.Duplicate;

/**
 * What this daemon does on hearing that another has its identity. Of the two, the one that came into the network later
 * yields, as does one that nobody admits any more. It drops its links, and only asks the daemon that refused it, now
 * and then, whether the other is still there.
 */
final class IdentityConflict {
    private static final long PAUSE = seconds(30);

    /** If no refusal comes within this time of asking, the other has gone, or the daemon that knew of it has. */
    private static final long ASKING_TIME = seconds(15);

    /** The links, as this class steers them. */
    interface Listener {
        Link linkTo(Contact daemon);

        /** Whether any other daemon than that link's has admitted this one, and is still heard. */
        boolean isAdmittedBeyond(Link link);

        /** The answer of {@link #permits} has changed. */
        void onPermissionsChanged();
    }

    private final Environment env;
    private final OwnAddresses addresses;
    private final Listener listener;
    private final Alarm alarm;
    private OptionalLong admittedAt = OptionalLong.empty();
    private @Nullable Contact refusedBy;
    private Link.@Nullable Hold asking;
    private @Nullable IdentityShared latest;

    IdentityConflict(Environment env, OwnAddresses addresses, Listener listener) {
        this.env = env;
        this.addresses = addresses;
        this.listener = listener;
        this.alarm = new Alarm(env.scheduler(), this::onAlarm);
    }

    boolean hasYielded() {
        return refusedBy != null;
    }

    boolean permits(NodeId peer) {
        return refusedBy == null || (asking != null && refusedBy.id().equals(peer));
    }

    /** The last that was heard of the other daemon; null if nothing was, or this one has taken its place. */
    @Nullable
    IdentityShared latest() {
        return latest;
    }

    /** Only a daemon that has admitted this one pings it. */
    void onPing() {
        if (admittedAt.isEmpty() && refusedBy == null) {
            admittedAt = OptionalLong.of(env.now());
        }
    }

    /** The two have dialled each other, which shows neither who was first. */
    void onMet(String host) {
        if (latest == null) {
            report(new IdentityShared(host, false));
        }
    }

    void onDuplicate(Link from, Duplicate news) {
        if (news.kept() == addresses.contact().incarnation()) {
            // The other may have written to the directory, or reported to an owner, before it was found out.
            addresses.restate();
            report(new IdentityShared(news.otherHost(), hasYielded()));
        } else if (admittedAt.isPresent()
                && env.now() - admittedAt.getAsLong() > news.linkedNanos()
                && listener.isAdmittedBeyond(from)) {
            from.holdOff();
            report(new IdentityShared(news.otherHost(), false));
        } else {
            report(new IdentityShared(news.otherHost(), true));
            admittedAt = OptionalLong.empty();
            refusedBy = from.contact();
            stopAsking();
            // Two that have yielded to each other must not come back in step.
            alarm.in(PAUSE + env.random().nextLong(PAUSE / 6));
            listener.onPermissionsChanged();
        }
    }

    private void onAlarm() {
        if (asking == null) {
            asking = listener.linkTo(requireNonNull(refusedBy)).hold(null);
            alarm.in(ASKING_TIME);
        } else {
            stopAsking();
            refusedBy = null;
            latest = null;
        }
        listener.onPermissionsChanged();
    }

    private void stopAsking() {
        if (asking != null) {
            asking.release();
            asking = null;
        }
    }

    private void report(IdentityShared event) {
        if (!event.equals(latest)) {
            latest = event;
            env.report(event);
        }
    }
}
