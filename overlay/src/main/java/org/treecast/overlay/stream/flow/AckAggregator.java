package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.flow.StreamOrigin.BroadcastOrigin;
import org.treecast.overlay.stream.flow.StreamOrigin.LocalOrigin;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/**
 * Works out how far everybody has got with one stream. It tells each neighbour the progress of all the members that are
 * not behind that neighbour, and tells a local sender the progress of all.
 */
public final class AckAggregator {
    /** This member's receivers of the stream, taken together. */
    public interface ReceiverProgress {
        /** The position of the slowest that is still waited for; the largest long if there is none. */
        long taken();

        /** Whether any is left behind, because it has stalled or has fallen off the log. */
        boolean isLagging();

        State state();
    }

    private final Environment env;
    private final BatchLog log;
    private final HistoryBudget history;
    private final Participation member;
    private final ReceiverProgress receivers;
    private final BooleanSupplier starved;
    private final LostNeighbours lost;
    private final AckTimer timer;
    private final StreamReceipts receipts;

    // An edge may end from inside a call that sends on it.
    private final List<NeighbourAcks> neighbours = new CopyOnWriteArrayList<>();

    private StreamOrigin origin = new StreamOrigin.RemoteOrigin();
    private Confirmation confirmation = Confirmation.NONE;
    private List<String> missed = List.of();

    /** @param starved whether this member has long been unable to get what it lacks */
    public AckAggregator(
            Environment env,
            BatchLog log,
            HistoryBudget history,
            Participation member,
            ReceiverProgress receivers,
            BooleanSupplier starved,
            LostNeighbours lost,
            AckTimer timer) {
        this.env = env;
        this.log = log;
        this.history = history;
        this.member = member;
        this.receivers = receivers;
        this.starved = starved;
        this.lost = lost;
        this.timer = timer;
        var self =
                new MemberReceipt(env.self(), member.incarnation, env.settings().name(), State.NO_RECEIVER);
        this.receipts = new StreamReceipts(self, this::ownState, this::isLocal, neighbours);
    }

    public StreamOrigin origin() {
        return origin;
    }

    /** Whether the sender is on this daemon. */
    public boolean isLocal() {
        return origin instanceof LocalOrigin;
    }

    /** Any roll call ends, since it was the previous origin's. */
    public void setOrigin(StreamOrigin origin) {
        this.origin = origin;
        endRollCall();
    }

    public Confirmation confirmation() {
        return confirmation;
    }

    public void confirmBy(Confirmation evidence) {
        endRollCall();
        confirmation = evidence;
    }

    /** Has the receipts checked against the owner's list of members. */
    public void startRollCall(MemberQuery query) {
        confirmBy(new RollCall(env, log, member, query, neighbours, receipts::ofOthers, timer::soon));
    }

    public void endRollCall() {
        if (confirmation instanceof RollCall rollCall) {
            rollCall.close();
            confirmation = Confirmation.NONE;
        }
    }

    public void add(NeighbourAcks neighbour) {
        beforeChange(neighbour);
        neighbours.add(neighbour);
        timer.soon();
    }

    public void remove(NeighbourAcks neighbour) {
        beforeChange(neighbour);
        neighbours.remove(neighbour);
    }

    public boolean hasNeighbours() {
        return !neighbours.isEmpty();
    }

    public void onAck(NeighbourAcks from, Progress progress) {
        if (from.hasHeardReceipts()) {
            beforeChange(from);
        }
        from.hear(progress);
        timer.soon();
    }

    public void onReceipts(NeighbourAcks from, Receipts frame) {
        if (from.isChangedBy(frame)) {
            beforeChange(from);
        }
        from.hear(frame);
        timer.soon();
    }

    /** These members will never have all of the stream. Every acknowledgement from now on says so. */
    public void onMissedBy(List<String> names) {
        missed = Progress.union(missed, names);
        timer.soon();
    }

    public void reviewSoon() {
        timer.soon();
    }

    public MemberReceipt ownReceipt() {
        return receipts.own();
    }

    /** The progress of the whole group. */
    public Progress everybody() {
        return NeighbourAcks.merge(here(), neighbours, null);
    }

    /** Whether the stream is over, and only members that have been left behind still lack any of it. */
    public boolean isDelivered(Progress all) {
        return log.hasEnded() && Math.min(all.held(), all.taken()) >= log.next();
    }

    /** Sends each neighbour any urgent change, or any change once the delay is over. Returns the group's progress. */
    public Progress acknowledge(boolean delayIsOver) {
        Progress here = here();
        Progress all = NeighbourAcks.merge(here, neighbours, null);
        long stepBytes = timer.restart(Math.min(env.settings().windowBytes(), all.shareBytes()));
        for (NeighbourAcks neighbour : neighbours) {
            Progress others = NeighbourAcks.merge(here, neighbours, neighbour);
            NeighbourAcks.ReceiptSet members = receipts.towards(neighbour);
            boolean newReceipts = !neighbour.hasTold(members);
            if (newReceipts || !others.equals(neighbour.told())) {
                if (delayIsOver || (newReceipts && log.hasEnded()) || isUrgent(neighbour.told(), others, stepBytes)) {
                    neighbour.tell(others, members);
                } else {
                    timer.schedule(false);
                }
            }
        }
        return all;
    }

    /** Passes the group's progress to a local sender, and frees the receipts once no sender can need them. */
    public void informSender(Progress all) {
        if (confirmation instanceof RollCall rollCall) {
            rollCall.askIfDue();
        }
        if (origin instanceof LocalOrigin local) {
            // The acknowledgement that named a loss may never come again.
            missed = Progress.union(missed, all.missed());
            local.sender().onProgress(all);
        }
        if (isDelivered(all) && all.hasOrigin() && receipts.namesOthers()) {
            if (confirmation instanceof RollCall rollCall) {
                rollCall.forgetThoseWhoHold();
            }
            receipts.release();
        }
    }

    /** Tells the neighbours to keep nothing for the sake of this daemon's laggards, which it is about to forget. */
    public void releaseNeighbours() {
        Progress here = here();
        for (NeighbourAcks each : neighbours) {
            each.tell(NeighbourAcks.merge(here, neighbours, each).keepingOnlyUntaken(), receipts.towards(each));
        }
    }

    public void checkInvariants() {
        check(!(confirmation instanceof RollCall) || isLocal(), "only a sender calls the roll");
        for (NeighbourAcks neighbour : neighbours) {
            Progress told = neighbour.told();
            check(told == null || told.kept() <= log.next(), "no acknowledgement goes beyond this member's log");
        }
        confirmation.checkInvariants();
        if (origin instanceof LocalOrigin local) {
            local.sender().checkInvariants();
        }
    }

    /** The progress of this member, and of all others for whom no neighbour speaks. */
    private Progress here() {
        return confirmation.addTo(lost.addTo(own(), log));
    }

    /** What this member itself acknowledges: what its log holds, and what its receivers have taken. */
    private Progress own() {
        String host = env.settings().name();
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
                // Holding back the end makes the others keep the stream and its receipts until the sender is answered.
                taken = Math.min(taken, log.next() - 1);
                kept = Math.min(kept, taken);
            }
        }
        List<String> lagging = receivers.isLagging() ? List.of(host) : List.of();
        return new Progress(held, taken, kept, history.share(), hasOrigin, lagging, missed);
    }

    private State ownState() {
        return starved.getAsBoolean() ? State.STARVED : receivers.state();
    }

    private void beforeChange(NeighbourAcks neighbour) {
        if (confirmation instanceof RollCall rollCall) {
            rollCall.beforeChange();
        }
        receipts.beforeChange(neighbour);
    }

    /**
     * Towards the sender an acknowledgement opens the window, so it goes after half a step. Away from the sender it
     * only frees memory, and waits for two.
     */
    private boolean isUrgent(@Nullable Progress told, Progress now, long stepBytes) {
        if (told == null || now.held() < told.held() || now.taken() < told.taken() || now.kept() < told.kept()) {
            return true;
        }
        if (log.hasEnded() && now.held() >= log.next() && told.held() < log.next()) {
            return true;
        }
        long taken = log.offsetOf(now.taken()) - log.offsetOf(told.taken());
        long held = log.offsetOf(now.held()) - log.offsetOf(told.held());
        return Math.max(taken, held) >= (now.hasOrigin() ? 2 * stepBytes : stepBytes / 2);
    }
}
