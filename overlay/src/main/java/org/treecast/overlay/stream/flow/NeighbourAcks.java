package org.treecast.overlay.stream.flow;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.Progress;

/**
 * The acknowledgements of one stream on one edge, each way. Those towards the sender also carry a receipt from each
 * member that they speak for. Of the receipts, only changes are sent.
 */
public final class NeighbourAcks {
    /** A group's most members, and as many again that have left with the whole stream. */
    static final int MAX_RECEIPTS = 20_000;

    /** Whom an acknowledgement speaks for: members by incarnation, and perhaps others that it cannot name. */
    record ReceiptSet(Map<Long, MemberReceipt> members, boolean unnamed) {}

    private final int label;
    private final long stream;
    private final boolean takesReceipts;
    private final Consumer<Frame> link;
    private Progress heard;
    private Map<Long, MemberReceipt> heardReceipts = new LinkedHashMap<>(2);
    private boolean heardUnnamed;
    private @Nullable Progress told;
    private @Nullable ReceiptSet toldReceipts;

    /** @param takesReceipts false for a daemon of the first release, and in a group with no owner */
    public NeighbourAcks(int label, long stream, boolean takesReceipts, Consumer<Frame> link, Progress heard) {
        this.label = label;
        this.stream = stream;
        this.takesReceipts = takesReceipts;
        this.link = link;
        this.heard = heard;
    }

    /** Merges a member's own progress with what it has heard from all its neighbours but one. */
    static Progress merge(Progress own, List<NeighbourAcks> neighbours, @Nullable NeighbourAcks except) {
        Progress merged = own;
        for (NeighbourAcks neighbour : neighbours) {
            merged = neighbour == except ? merged : merged.merge(neighbour.heard);
        }
        return merged;
    }

    /** How far everybody on the neighbour's side has got. */
    public Progress heard() {
        return heard;
    }

    /** The neighbour has none of the receipts that it was sent. */
    public void resendReceipts() {
        toldReceipts = null;
    }

    Collection<MemberReceipt> heardReceipts() {
        return heardReceipts.values();
    }

    /** Whether the neighbour's acknowledgements also speak for members that they do not name. */
    boolean speaksForUnnamed() {
        return !takesReceipts || heardUnnamed;
    }

    boolean wantsReceipts() {
        return takesReceipts && heard.hasOrigin();
    }

    boolean hasHeardReceipts() {
        return heardUnnamed || !heardReceipts.isEmpty();
    }

    boolean isChangedBy(Receipts frame) {
        return frame.whole()
                || !frame.changed().isEmpty()
                || !frame.gone().isEmpty()
                || frame.unnamed() != heardUnnamed;
    }

    void hear(Progress progress) {
        if (hasHeardReceipts()) {
            forgetNames();
            heardUnnamed = false;
        }
        heard = progress;
    }

    void hear(Receipts frame) {
        if (isChangedBy(frame)) {
            if (frame.whole()) {
                heardReceipts.clear();
            }
            frame.gone().forEach(heardReceipts::remove);
            frame.changed().forEach(receipt -> heardReceipts.put(receipt.incarnation(), receipt));
            heardUnnamed = frame.unnamed();
        }
        if (heardReceipts.size() > 2 * MAX_RECEIPTS) {
            throw new MalformedException("more receipts than a group has members");
        }
        heard = frame.progress();
    }

    void forgetNames() {
        heardReceipts = new LinkedHashMap<>(2);
    }

    /** The last acknowledgement sent; null before the first. */
    @Nullable
    Progress told() {
        return told;
    }

    boolean hasTold(@Nullable ReceiptSet receipts) {
        return Objects.equals(receipts, toldReceipts);
    }

    void assumeTold(@Nullable ReceiptSet receipts) {
        toldReceipts = receipts;
    }

    /** @param receipts null for an acknowledgement that names nobody */
    void tell(Progress progress, @Nullable ReceiptSet receipts) {
        ReceiptSet before = toldReceipts;
        told = progress;
        toldReceipts = receipts;
        if (receipts == null) {
            link.accept(new Ack(label, stream, progress));
            return;
        }
        List<MemberReceipt> changed = new ArrayList<>();
        List<Long> gone = new ArrayList<>();
        if (!receipts.equals(before)) {
            Map<Long, MemberReceipt> old = before == null ? Map.of() : before.members;
            receipts.members.values().stream()
                    .filter(each -> !each.equals(old.get(each.incarnation())))
                    .forEach(changed::add);
            old.keySet().stream()
                    .filter(each -> !receipts.members.containsKey(each))
                    .forEach(gone::add);
        }
        link.accept(new Receipts(label, stream, progress, before == null, changed, gone, receipts.unnamed));
    }
}
