package org.treecast.overlay.stream.flow;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.treecast.overlay.stream.flow.StreamOrigin.BroadcastOrigin;
import org.treecast.overlay.stream.flow.StreamOrigin.LocalOrigin;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/** What this member itself acknowledges of one stream: what its log holds, and what its receivers have taken. */
public final class OwnProgress {
    /** This member's receivers of the stream, taken together. */
    public interface ReceiverProgress {
        /** The position of the slowest that is still waited for; the largest long if there is none. */
        long taken();

        /** Whether any is left behind, because it has stalled or has fallen off the log. */
        boolean isLagging();

        State state();
    }

    private final String host;
    private final BatchLog log;
    private final HistoryBudget history;
    private final Participation member;
    private final ReceiverProgress receivers;
    private final BooleanSupplier starved;
    private StreamOrigin origin = new StreamOrigin.RemoteOrigin();
    private List<String> missed = List.of();

    /** @param starved whether this member has long been unable to get what it lacks */
    public OwnProgress(
            String host,
            BatchLog log,
            HistoryBudget history,
            Participation member,
            ReceiverProgress receivers,
            BooleanSupplier starved) {
        this.host = host;
        this.log = log;
        this.history = history;
        this.member = member;
        this.receivers = receivers;
        this.starved = starved;
    }

    StreamOrigin origin() {
        return origin;
    }

    void setOrigin(StreamOrigin now) {
        origin = now;
    }

    /** These members will never have all of the stream. Every acknowledgement from now on says so. */
    void addMissed(List<String> names) {
        missed = Progress.union(missed, names);
    }

    State state() {
        return starved.getAsBoolean() ? State.STARVED : receivers.state();
    }

    Progress get() {
        // Until this daemon is in the tree, there are members that it knows nothing of.
        long held = member.isJoined() ? log.next() : log.firstDue;
        boolean hasOrigin =
                origin instanceof BroadcastOrigin source && source.inReach().getAsBoolean();
        if (starved.getAsBoolean()) {
            return new Progress(
                    Long.MAX_VALUE, Long.MAX_VALUE, held, history.share(), hasOrigin, List.of(host), missed);
        }
        long taken = Math.min(held, receivers.taken());
        // A window is measured in the log's bytes, so every log must reach back as far as the window does.
        long kept = log.isLive() ? held : taken;
        if (origin instanceof LocalOrigin local) {
            hasOrigin = true;
            if (local.sender().isFinishing()) {
                // That makes the others keep the stream and its receipts until the sender has been answered.
                taken = Math.min(taken, log.next() - 1);
                kept = Math.min(kept, taken);
            }
        }
        List<String> lagging = receivers.isLagging() ? List.of(host) : List.of();
        return new Progress(held, taken, kept, history.share(), hasOrigin, lagging, missed);
    }
}
