package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.flow.StreamOrigin.LocalOrigin;
import org.treecast.overlay.stream.log.BatchLog;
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
    private final Environment env;
    private final BatchLog log;
    private final OwnProgress own;
    private final LostNeighbours lost;
    private final AckTimer timer;
    private final StreamReceipts receipts;

    // An edge may end from inside a call that sends on it.
    private final List<NeighbourAcks> neighbours = new CopyOnWriteArrayList<>();

    private Confirmation confirmation = Confirmation.NONE;

    /** @param incarnation this run of the daemon */
    public AckAggregator(
            Environment env, long incarnation, BatchLog log, OwnProgress own, LostNeighbours lost, AckTimer timer) {
        this.env = env;
        this.log = log;
        this.own = own;
        this.lost = lost;
        this.timer = timer;
        var self = new MemberReceipt(env.self(), incarnation, env.settings().name(), State.NO_RECEIVER);
        this.receipts = new StreamReceipts(self, own, neighbours);
    }

    public StreamOrigin origin() {
        return own.origin();
    }

    /** Any roll call ends, since it was the previous origin's. */
    public void setOrigin(StreamOrigin origin) {
        own.setOrigin(origin);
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
    public void startRollCall(MemberQuery query, Participation member) {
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

    public void onMissedBy(List<String> names) {
        own.addMissed(names);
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

    /** Tells each neighbour what has changed: what is urgent, or all once the delay is over. Returns the whole. */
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
        if (own.origin() instanceof LocalOrigin local) {
            // The acknowledgement that named a loss may never come again.
            own.addMissed(all.missed());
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
        check(!(confirmation instanceof RollCall) || origin() instanceof LocalOrigin, "only a sender calls the roll");
        for (NeighbourAcks neighbour : neighbours) {
            Progress told = neighbour.told();
            check(told == null || told.kept() <= log.next(), "no acknowledgement goes beyond this member's log");
        }
        confirmation.checkInvariants();
        if (origin() instanceof LocalOrigin local) {
            local.sender().checkInvariants();
        }
    }

    /** The progress of this member, and of all others for whom no neighbour speaks. */
    private Progress here() {
        return confirmation.addTo(lost.addTo(own.get(), log));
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
