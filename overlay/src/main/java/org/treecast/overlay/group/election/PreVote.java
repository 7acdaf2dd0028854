package org.treecast.overlay.group.election;

import java.util.LinkedHashSet;
import java.util.Set;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Messenger;

/**
 * Asks other members, before a takeover, whether they still hear the owner, so that one bad link cannot depose an owner
 * that the rest can hear. One member that does is a veto. One that does not answer in time counts as agreeing.
 */
final class PreVote {
    private final Messenger messenger;
    private final Set<NodeId> awaited = new LinkedHashSet<>();
    private final Alarm deadline;

    PreVote(Scheduler scheduler, Messenger messenger, Runnable onWon) {
        this.messenger = messenger;
        this.deadline = new Alarm(scheduler, onWon);
    }

    boolean isOpen() {
        return deadline.isSet();
    }

    void open(Claim claim, Set<NodeId> voters) {
        awaited.clear();
        awaited.addAll(voters);
        long timeout = 0;
        for (NodeId voter : awaited) {
            messenger.send(voter, new Canvass(claim.group(), claim.term()));
            timeout = Math.max(timeout, messenger.answerTimeout(voter));
        }
        deadline.in(timeout);
    }

    /** Counts the vote. A veto ends the round. */
    boolean isVetoedBy(NodeId from, boolean ownerHeard) {
        if (!isOpen() || !awaited.remove(from)) {
            return false;
        }
        if (ownerHeard) {
            cancel();
        } else if (awaited.isEmpty()) {
            deadline.soon();
        }
        return ownerHeard;
    }

    void cancel() {
        deadline.cancel();
    }
}
