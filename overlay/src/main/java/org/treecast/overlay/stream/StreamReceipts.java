package org.treecast.overlay.stream;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;

/** The members that this daemon can speak for in one stream: itself, and those that its neighbours name. */
final class StreamReceipts {
    /** @param members by incarnation */
    record Snapshot(Map<Long, MemberReceipt> members, boolean unnamed) {}

    private final Stream stream;

    /** A member may leave as soon as it has taken everything, and before its receipt has gone further. */
    private final Map<Long, MemberReceipt> taken = new LinkedHashMap<>(2);

    /** By the leg that is left out, until a receipt changes. */
    private final Map<NeighbourCursor, Snapshot> snapshots = new HashMap<>(2);

    private @Nullable MemberReceipt own;
    private boolean someTook;
    private boolean someQuit;

    StreamReceipts(Stream stream) {
        this.stream = stream;
    }

    /** A local receiver that had the stream from its start is done with it, one way or the other. */
    void onVerdict(boolean took) {
        someTook |= took;
        someQuit |= !took;
        stream.review.soon();
    }

    /** Call it before the leg's acknowledgement or receipts are replaced by ones that may speak for others. */
    void beforeChange(@Nullable NeighbourCursor leg) {
        snapshots.clear();
        if (stream.rollCall != null) {
            stream.rollCall.beforeChange();
        }
        if (leg != null) {
            for (MemberReceipt receipt : leg.receipts.heard()) {
                if (receipt.state() == State.TAKEN && taken.size() < ReceiptExchange.MAX_RECEIPTS / 2) {
                    taken.put(receipt.incarnation(), receipt);
                }
            }
        }
    }

    /** Of all the other members. */
    List<MemberReceipt> allHeard() {
        List<MemberReceipt> all = new ArrayList<>(taken.values());
        stream.legs.forEach(leg -> all.addAll(leg.receipts.heard()));
        return all;
    }

    /**
     * Frees the receipts of a stream that everybody holds and whose sender has been answered, since a group may keep
     * thousands of those. The neighbours need not hear of it: whoever they think is spoken for holds everything.
     */
    void release() {
        if (taken.isEmpty()
                && stream.legs.stream().allMatch(leg -> leg.receipts.heard().isEmpty())) {
            return;
        }
        if (stream.rollCall != null) {
            stream.rollCall.forgetThoseWhoHold();
        }
        snapshots.clear();
        taken.clear();
        stream.legs.forEach(leg -> leg.receipts.forgetNames());
        stream.legs.forEach(leg -> leg.receipts.assumeTold(towards(leg)));
    }

    MemberReceipt own() {
        State state = ownState();
        if (own == null || own.state() != state) {
            snapshots.clear();
            own = new MemberReceipt(
                    stream.env.self(),
                    stream.streams.plane.incarnation(),
                    stream.env.settings().name(),
                    state);
        }
        return own;
    }

    /** What an acknowledgement on this leg speaks for; null if it is to name nobody. */
    @Nullable
    Snapshot towards(NeighbourCursor to) {
        if (!to.edge.takesReceipts() || !to.heard.hasOrigin() || stream.source != null) {
            return null;
        }
        MemberReceipt self = own();
        return snapshots.computeIfAbsent(to, unused -> {
            Map<Long, MemberReceipt> members = new LinkedHashMap<>();
            boolean unnamed = false;
            for (NeighbourCursor leg : stream.legs) {
                if (leg != to) {
                    leg.receipts.heard().forEach(receipt -> members.put(receipt.incarnation(), receipt));
                    unnamed |= leg.speaksForUnnamed();
                }
            }
            members.putAll(taken);
            members.put(self.incarnation(), self);
            return new Snapshot(members, unnamed);
        });
    }

    private State ownState() {
        boolean reading = false;
        boolean stalled = false;
        for (ReceiverCursor tap : stream.taps) {
            reading |= tap.owesVerdict();
            stalled |= tap.owesVerdict() && tap.subscription.isStalled(tap);
        }
        if (stream.recovery.isStalled()) {
            return State.STARVED;
        } else if (someQuit) {
            return State.QUIT;
        } else if (reading) {
            return stalled ? State.STALLED : State.READING;
        }
        return someTook ? State.TAKEN : stream.taps.isEmpty() ? State.NO_RECEIVER : State.LATE;
    }
}
