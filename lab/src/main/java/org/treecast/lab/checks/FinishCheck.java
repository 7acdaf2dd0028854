package org.treecast.lab.checks;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.NodeStatus;

/**
 * Checks that at the instant of {@code OK FINISH} every member's daemon holds everything. A daemon hands a reading
 * application each batch before it acknowledges it, so what the application has shows what the daemon holds.
 */
public final class FinishCheck {
    private final SimulatedNetwork network;
    private final List<String> faults = new ArrayList<>();

    /** Watches from now on. */
    public FinishCheck(SimulatedNetwork network) {
        this.network = network;
        network.observeFinishes(this::check);
    }

    public List<String> faults() {
        return faults;
    }

    private void check(Talker talker) {
        for (Hearer listener : network.listeners()) {
            if (listener.isListening()
                    && !listener.isStalled()
                    && listener.host() != talker.host()
                    && listener.group().equals(talker.group())) {
                check(talker, listener);
            }
        }
    }

    private void check(Talker talker, Hearer listener) {
        long due = 0;
        for (long number = 1; number <= talker.sent(); number++) {
            due += talker.sentAt(number) > listener.joinedAt() ? 1 : 0;
        }
        long firstDue = talker.sent() - due + 1;
        long held = listener.events(talker).stream()
                .filter(event -> event.kind() == Hearer.Kind.MESSAGE && event.first() >= firstDue)
                .count();
        if (held < due && !isUnknowable(talker, listener)) {
            faults.add("OK FINISH for talker " + talker.id() + " on " + talker.host() + " at "
                    + network.timeline().now() / 1_000_000 + " ms, when " + listener.host() + " (joined at "
                    + listener.joinedAt() / 1_000_000 + " ms) held " + held + " of " + due);
        }
    }

    /** The three ways in which no daemon on the sender's side can have heard of a receiver. */
    private boolean isUnknowable(Talker talker, Hearer listener) {
        Optional<NodeStatus.GroupEntry> senders = talker.host().group(talker.group());
        Optional<NodeStatus.GroupEntry> listeners = listener.host().group(talker.group());
        Optional<String> owner = senders.map(NodeStatus.GroupEntry::owner);
        boolean sameOwner = owner.equals(listeners.map(NodeStatus.GroupEntry::owner));
        long ownerStartedAt = owner.map(name -> network.host(name).startedAt()).orElse(0L);

        boolean foundedApart = !idOf(senders).equals(idOf(listeners));
        boolean joinedApart = listener.joinedCutOffFrom(talker.host())
                && !(sameOwner && idOf(senders).equals(listener.joinedId()));
        boolean forgottenInARestart = ownerStartedAt > listener.joinedAt()
                && (!sameOwner
                        || listener.events(Hearer.Kind.MESSAGE).stream()
                                .allMatch(event -> event.at() < ownerStartedAt));
        return foundedApart || joinedApart || forgottenInARestart;
    }

    private static Optional<String> idOf(Optional<NodeStatus.GroupEntry> group) {
        return group.map(NodeStatus.GroupEntry::info).map(GroupInfo::id);
    }
}
