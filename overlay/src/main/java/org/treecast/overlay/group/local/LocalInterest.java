package org.treecast.overlay.group.local;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.treecast.config.Action;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Interest;

/** Why this daemon is in a group: its applications' memberships and senders. */
public final class LocalInterest {
    /** After the last one ends the daemon stays this long, so that quick turns do not churn the tree. */
    private static final long LINGER = seconds(1);

    /** And up to this long while others finish a stream that has ended, or they would all move for its last seconds. */
    private static final long LONGEST_LINGER = seconds(6);

    private static final long DRAIN_POLL = millis(50);

    /** One reason to be in the group. */
    public interface Participant {
        default boolean receives() {
            return false;
        }

        default boolean sends() {
            return false;
        }

        /** Nobody has founded the group, and this daemon may not. Returns whether to go on looking. */
        default boolean onNotFounded() {
            return false;
        }

        void onJoined(Ownership ownership, GroupStreams streams);

        default void onChanged(GroupInfo info) {}

        void onEnded(Refusal reason);

        default void onGroupClosed(Refusal reason) {
            onEnded(reason);
        }
    }

    private final Environment env;
    private final Ownership ownership;
    private final GroupStreams streams;
    private final BooleanSupplier mayBeSplit;
    private final BooleanSupplier hasNeighbours;
    private final Runnable onChange;
    private final Set<Participant> participants = new LinkedHashSet<>();

    /** The participants that have yet to be told that this daemon is in the tree. */
    private final Set<Participant> waiting = new LinkedHashSet<>();

    private final Alarm admission;
    private final Alarm linger;
    private long emptiedAt;
    private int receivers;
    private boolean quitting;
    private boolean keptForPartition;

    /** @param onChange run when {@link #current} may have changed */
    public LocalInterest(
            Environment env,
            Ownership ownership,
            GroupStreams streams,
            BooleanSupplier mayBeSplit,
            BooleanSupplier hasNeighbours,
            Runnable onChange) {
        this.env = env;
        this.ownership = ownership;
        this.streams = streams;
        this.mayBeSplit = mayBeSplit;
        this.hasNeighbours = hasNeighbours;
        this.onChange = onChange;
        this.admission = new Alarm(env.scheduler(), this::admit);
        this.linger = new Alarm(env.scheduler(), this::endLinger);
    }

    public Interest current() {
        if (quitting && !streams.isSending()) {
            return Interest.QUITS;
        } else if (receivers > 0) {
            return Interest.RECEIVES;
        }
        return participants.isEmpty() && !linger.isSet() ? Interest.RELAYS : Interest.STAYS;
    }

    public boolean isQuitting() {
        return quitting;
    }

    public int receivers() {
        return receivers;
    }

    void add(Participant participant) {
        Interest before = current();
        participants.add(participant);
        waiting.add(participant);
        receivers += participant.receives() ? 1 : 0;
        admitIfJoined();
        if (current() != before) {
            onChange.run();
        }
    }

    void remove(Participant participant) {
        Interest before = current();
        waiting.remove(participant);
        if (participants.remove(participant)) {
            receivers -= participant.receives() ? 1 : 0;
            if (participants.isEmpty()) {
                emptiedAt = env.now();
                linger.in(LINGER);
            }
        }
        if (current() != before) {
            onChange.run();
        }
    }

    /** Leaves for good, once the messages sent from here are delivered. */
    public void quit() {
        quitting = true;
        onChange.run();
        if (current() != Interest.QUITS) {
            env.scheduler().after(DRAIN_POLL, this::quit);
        }
    }

    public void admitIfJoined() {
        if (!waiting.isEmpty() && streams.isJoined()) {
            admission.soon();
        }
    }

    public void onDescriptorChanged() {
        env.scheduler().soon(() -> {
            for (Participant each : List.copyOf(participants)) {
                if (participants.contains(each) && !waiting.contains(each)) {
                    each.onChanged(ownership.descriptor().info());
                }
            }
        });
    }

    /** Ends the senders if that action is sending, and otherwise all the others. */
    public void deny(Action action, Refusal reason) {
        List.copyOf(participants).stream()
                .filter(each -> each.sends() == (action == Action.SEND))
                .forEach(each -> each.onEnded(reason));
    }

    /** Returns whether any participant waits for another host to found the group. If so, the rest are ended. */
    public boolean onNotFounded(Refusal reason) {
        List<Participant> refused =
                participants.stream().filter(each -> !each.onNotFounded()).toList();
        if (refused.size() == participants.size()) {
            return false;
        }
        refused.forEach(each -> each.onEnded(reason));
        return true;
    }

    public void close(Refusal reason) {
        admission.cancel();
        linger.cancel();
        List<Participant> ended = List.copyOf(participants);
        participants.clear();
        waiting.clear();
        ended.forEach(each -> each.onGroupClosed(reason));
    }

    public void checkInvariants() {
        check(receivers == participants.stream().filter(Participant::receives).count(), "receivers are counted");
        check(participants.containsAll(waiting), "only participants wait");
        check(waiting.isEmpty() || !streams.isJoined() || admission.isSet(), "nobody waits for a join that is made");
    }

    /**
     * During a partition, the other side may have members that lack what was sent from here. So the daemon stays while
     * it keeps such messages or is alone in the group; and once the sides have met, until the messages are delivered.
     */
    private void endLinger() {
        boolean before = keptForPartition;
        boolean knowsMore = streams.keepsOwnStream() || (streams.sentBytes() > 0 && !hasNeighbours.getAsBoolean());
        keptForPartition = (knowsMore && mayBeSplit.getAsBoolean()) || (before && streams.isSending());
        if (keptForPartition || before || (env.now() - emptiedAt < LONGEST_LINGER && streams.isFinishing())) {
            linger.in(LINGER);
        } else {
            onChange.run();
        }
    }

    private void admit() {
        while (!waiting.isEmpty()) {
            Participant next = waiting.iterator().next();
            waiting.remove(next);
            next.onJoined(ownership, streams);
        }
    }
}
