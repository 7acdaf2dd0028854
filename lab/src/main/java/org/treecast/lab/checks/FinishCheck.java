package org.treecast.lab.checks;

import java.time.Duration;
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
        for (Hearer hearer : network.hearers()) {
            if (hearer.isListening()
                    && !hearer.isStalled()
                    && hearer.daemon() != talker.daemon()
                    && hearer.group().equals(talker.group())) {
                check(talker, hearer);
            }
        }
    }

    private void check(Talker talker, Hearer hearer) {
        long takenBy = network.timeline().now() - playOutNanos(hearer);
        long firstDue = 1;
        long due = 0;
        for (long number = 1; number <= talker.sent(); number++) {
            if (talker.sentAt(number) <= hearer.joinedAt()) {
                firstDue++;
            } else if (talker.sentAt(number) <= takenBy) {
                due++;
            }
        }
        long from = firstDue;
        long held = hearer.events(talker).stream()
                .filter(event -> event.kind() == Hearer.Kind.MESSAGE && event.first() >= from)
                .count();
        if (held < due && !isUnknowable(talker, hearer)) {
            faults.add("OK FINISH for talker " + talker.id() + " on " + talker.daemon() + " at "
                    + network.timeline().now() / 1_000_000 + " ms, when " + hearer.daemon() + " (joined at "
                    + hearer.joinedAt() / 1_000_000 + " ms) held " + held + " of " + due);
        }
    }

    /** With a latency, the daemon holds the latest messages without showing them. A queue skews its clock a little. */
    private static long playOutNanos(Hearer hearer) {
        Duration latency = hearer.daemon()
                .inspect()
                .group(hearer.group())
                .map(NodeStatus.GroupEntry::info)
                .map(GroupInfo::latency)
                .orElse(Duration.ZERO);
        return 2 * latency.toNanos();
    }

    /** The three ways in which no daemon on the sender's side can have heard of a receiver. */
    private boolean isUnknowable(Talker talker, Hearer hearer) {
        Optional<NodeStatus.GroupEntry> atSender = talker.daemon().inspect().group(talker.group());
        Optional<NodeStatus.GroupEntry> atReceiver = hearer.daemon().inspect().group(talker.group());
        Optional<String> owner = atSender.map(NodeStatus.GroupEntry::owner);
        boolean sameOwner = owner.equals(atReceiver.map(NodeStatus.GroupEntry::owner));
        long ownerStartedAt =
                owner.map(name -> network.host(name).inspect().startedAt()).orElse(0L);

        boolean foundedApart = !idOf(atSender).equals(idOf(atReceiver));
        boolean joinedApart = hearer.joinedCutOffFrom(talker.daemon())
                && !(sameOwner && idOf(atSender).equals(hearer.joinedId()));
        boolean forgottenInARestart = ownerStartedAt > hearer.joinedAt()
                && (!sameOwner
                        || hearer.events(Hearer.Kind.MESSAGE).stream().allMatch(event -> event.at() < ownerStartedAt));
        return foundedApart || joinedApart || forgottenInARestart;
    }

    private static Optional<String> idOf(Optional<NodeStatus.GroupEntry> group) {
        return group.map(NodeStatus.GroupEntry::info).map(GroupInfo::id);
    }
}
