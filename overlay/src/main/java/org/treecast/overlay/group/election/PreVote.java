package org.treecast.overlay.group.election;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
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
    private final Runnable onWon;
    private final Alarm deadline;
    private @Nullable Canvass canvass;
    private int mostTries;
    private int tried;

    PreVote(Scheduler scheduler, Messenger messenger, Runnable onWon) {
        this.messenger = messenger;
        this.onWon = onWon;
        this.deadline = new Alarm(scheduler, this::ask);
    }

    boolean isOpen() {
        return deadline.isSet();
    }

    /** @param tries how often a voter is asked before its silence counts; every second try takes another way */
    void open(Claim claim, Set<NodeId> voters, int tries) {
        awaited.clear();
        awaited.addAll(voters);
        canvass = new Canvass(claim.group(), claim.term());
        mostTries = tries;
        tried = 0;
        if (awaited.isEmpty()) {
            deadline.in(0);
        } else {
            ask();
        }
    }

    private void ask() {
        if (awaited.isEmpty() || tried == mostTries) {
            onWon.run();
            return;
        }
        long timeout = 0;
        for (NodeId voter : awaited) {
            messenger.send(voter, requireNonNull(canvass), tried);
            timeout = Math.max(timeout, messenger.answerTimeout(voter));
        }
        tried++;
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
