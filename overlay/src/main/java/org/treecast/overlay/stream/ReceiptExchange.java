package org.treecast.overlay.stream;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.Progress;

/** The members that the acknowledgements of one stream on one edge speak for, each way. Only changes are sent. */
final class ReceiptExchange {
    /** A group's most members, and as many again that have left with the whole stream. */
    static final int MAX_RECEIPTS = 20_000;

    private Map<Long, MemberReceipt> heard = new LinkedHashMap<>(2);
    private boolean heardUnnamed;

    /** Null while the neighbour has none. */
    private StreamReceipts.@Nullable Snapshot told;

    Collection<MemberReceipt> heard() {
        return heard.values();
    }

    boolean heardUnnamed() {
        return heardUnnamed;
    }

    boolean isChangedBy(Receipts frame) {
        return frame.whole()
                || !frame.changed().isEmpty()
                || !frame.gone().isEmpty()
                || frame.unnamed() != heardUnnamed;
    }

    void apply(Receipts frame) {
        if (frame.whole()) {
            heard.clear();
        }
        frame.gone().forEach(heard::remove);
        frame.changed().forEach(receipt -> heard.put(receipt.incarnation(), receipt));
        heardUnnamed = frame.unnamed();
        if (heard.size() > 2 * MAX_RECEIPTS) {
            throw new MalformedException("more receipts than a group has members");
        }
    }

    boolean hasHeardAny() {
        return heardUnnamed || !heard.isEmpty();
    }

    void forgetNames() {
        heard = new LinkedHashMap<>(2);
    }

    void forgetHeard() {
        forgetNames();
        heardUnnamed = false;
    }

    boolean hasTold(StreamReceipts.@Nullable Snapshot now) {
        return now == null ? told == null : now.equals(told);
    }

    void assumeTold(StreamReceipts.@Nullable Snapshot members) {
        told = members;
    }

    Receipts tell(int label, long stream, Progress progress, StreamReceipts.Snapshot now) {
        StreamReceipts.Snapshot before = told;
        told = now;
        List<MemberReceipt> changed = new ArrayList<>();
        List<Long> gone = new ArrayList<>();
        if (before == null) {
            changed.addAll(now.members().values());
        } else if (!before.equals(now)) {
            now.members().values().stream()
                    .filter(receipt -> !receipt.equals(before.members().get(receipt.incarnation())))
                    .forEach(changed::add);
            before.members().keySet().stream()
                    .filter(member -> !now.members().containsKey(member))
                    .forEach(gone::add);
        }
        return new Receipts(label, stream, progress, before == null, changed, gone, now.unnamed());
    }
}
