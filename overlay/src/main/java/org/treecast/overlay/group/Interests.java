package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Interest;

/** Why this daemon is in a group: its applications' memberships and senders. */
final class Interests {
    /** After the last one ends the daemon stays this long, so that quick turns do not churn the tree. */
    private static final long LINGER = seconds(1);

    private static final long DRAIN_POLL = millis(50);

    /** One reason to be in the group. */
    interface Party {
        boolean receives();

        default boolean sends() {
            return false;
        }

        /** Nobody has founded the group, and this daemon may not. Returns whether to go on looking. */
        default boolean onNotFounded() {
            return false;
        }

        void onJoined(Group group);

        void onChanged(GroupInfo info);

        void onEnded(Refusal reason);

        default void onGroupClosed(Refusal reason) {
            onEnded(reason);
        }
    }

    private final Group group;
    private final Set<Party> parties = new LinkedHashSet<>();
    private final Set<Party> waiting = new LinkedHashSet<>();
    private final Alarm admission;
    private final Alarm linger;
    private int receivers;
    private boolean quitting;
    private boolean heldOver;

    Interests(Group group) {
        this.group = group;
        this.admission = new Alarm(group.env.scheduler(), this::admit);
        this.linger = new Alarm(group.env.scheduler(), this::endLinger);
    }

    Interest current() {
        if (quitting && !group.streams.isSending()) {
            return Interest.QUITS;
        } else if (receivers > 0) {
            return Interest.RECEIVES;
        }
        return parties.isEmpty() && !linger.isSet() ? Interest.RELAYS : Interest.STAYS;
    }

    int receivers() {
        return receivers;
    }

    void add(Party party) {
        Interest before = current();
        parties.add(party);
        waiting.add(party);
        receivers += party.receives() ? 1 : 0;
        onJoined();
        if (current() != before) {
            onChange();
        }
    }

    void remove(Party party) {
        Interest before = current();
        waiting.remove(party);
        if (parties.remove(party)) {
            receivers -= party.receives() ? 1 : 0;
            if (parties.isEmpty()) {
                linger.in(LINGER);
            }
        }
        if (current() != before) {
            onChange();
        }
    }

    /** Leaves for good, once the messages sent from here are delivered. */
    void quit() {
        quitting = true;
        onChange();
        if (current() != Interest.QUITS) {
            group.env.scheduler().after(DRAIN_POLL, this::quit);
        }
    }

    void onJoined() {
        if (!waiting.isEmpty() && group.streams.isJoined()) {
            admission.soon();
        }
    }

    void onCharterChanged() {
        group.env.scheduler().soon(() -> {
            for (Party party : List.copyOf(parties)) {
                if (parties.contains(party) && !waiting.contains(party)) {
                    party.onChanged(group.title.descriptor().info());
                }
            }
        });
    }

    /** Ends either the senders or all the others. */
    void end(boolean senders, Refusal reason) {
        List.copyOf(parties).stream().filter(party -> party.sends() == senders).forEach(party -> party.onEnded(reason));
    }

    /** Returns whether any party waits for another host to found the group. If so, the rest are ended. */
    boolean onNotFounded(Refusal reason) {
        List<Party> refused =
                parties.stream().filter(party -> !party.onNotFounded()).toList();
        if (refused.size() == parties.size()) {
            return false;
        }
        refused.forEach(party -> party.onEnded(reason));
        return true;
    }

    void close(Refusal reason) {
        admission.cancel();
        linger.cancel();
        List<Party> ended = List.copyOf(parties);
        parties.clear();
        waiting.clear();
        ended.forEach(party -> party.onGroupClosed(reason));
    }

    /**
     * In a partition the group may be one side's only. The daemon stays for as long as it keeps what was sent from
     * here, or is the only one to know of it; and once the sides have met, until the others have had it.
     */
    private void endLinger() {
        boolean before = heldOver;
        GroupStreams streams = group.streams;
        boolean knowsMore = streams.keepsOwnStream()
                || (streams.sentBytes() > 0 && group.neighbours.all().isEmpty());
        heldOver = (knowsMore && group.services.directory().mayBeSplit()) || (before && streams.isSending());
        if (heldOver || before) {
            linger.in(LINGER);
        } else {
            onChange();
        }
    }

    private void admit() {
        while (!waiting.isEmpty()) {
            Party party = waiting.iterator().next();
            waiting.remove(party);
            party.onJoined(group);
        }
    }

    void onChange() {
        if (current().isLeaving() && (group.title.claim() == null || group.title.bloom() != null)) {
            group.close();
        } else {
            group.reporter.soon();
        }
    }
}
