package org.treecast.overlay.stream.flow;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.stream.flow.NeighbourAcks.ReceiptSet;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;

/** The members that this daemon can speak for in one stream: itself, and those that its neighbours name. */
final class StreamReceipts {
    private final Supplier<State> ownState;
    private final BooleanSupplier sentFromHere;
    private final List<NeighbourAcks> neighbours;

    /** A member may leave as soon as it has taken everything, and before its receipt has gone further. */
    private final Map<Long, MemberReceipt> finished = new LinkedHashMap<>(2);

    /** What each neighbour is to be told, until a receipt changes. */
    private final Map<NeighbourAcks, ReceiptSet> cache = new HashMap<>(2);

    private MemberReceipt self;

    StreamReceipts(
            MemberReceipt self,
            Supplier<State> ownState,
            BooleanSupplier sentFromHere,
            List<NeighbourAcks> neighbours) {
        this.self = self;
        this.ownState = ownState;
        this.sentFromHere = sentFromHere;
        this.neighbours = neighbours;
    }

    /** Call it before the neighbour's receipts are replaced by ones that may speak for others. */
    void beforeChange(NeighbourAcks neighbour) {
        cache.clear();
        for (MemberReceipt receipt : neighbour.heardReceipts()) {
            if (receipt.state() == State.TAKEN && finished.size() < NeighbourAcks.MAX_RECEIPTS / 2) {
                finished.put(receipt.incarnation(), receipt);
            }
        }
    }

    List<MemberReceipt> ofOthers() {
        List<MemberReceipt> all = new ArrayList<>(finished.values());
        neighbours.forEach(neighbour -> all.addAll(neighbour.heardReceipts()));
        return all;
    }

    boolean namesOthers() {
        return !finished.isEmpty()
                || neighbours.stream().anyMatch(each -> !each.heardReceipts().isEmpty());
    }

    /**
     * Frees the receipts of a stream that everybody holds and whose sender has been answered, since a group may keep
     * thousands of those. The neighbours need not hear of it: whoever they think is spoken for holds everything.
     */
    void release() {
        cache.clear();
        finished.clear();
        neighbours.forEach(NeighbourAcks::forgetNames);
        neighbours.forEach(neighbour -> neighbour.assumeTold(towards(neighbour)));
    }

    MemberReceipt own() {
        State state = ownState.get();
        if (self.state() != state) {
            cache.clear();
            self = new MemberReceipt(self.id(), self.incarnation(), self.name(), state);
        }
        return self;
    }

    /** Whom an acknowledgement to this neighbour speaks for; null if it is to name nobody. */
    @Nullable
    ReceiptSet towards(NeighbourAcks to) {
        if (!to.wantsReceipts() || sentFromHere.getAsBoolean()) {
            return null;
        }
        MemberReceipt mine = own();
        return cache.computeIfAbsent(to, unused -> {
            Map<Long, MemberReceipt> members = new LinkedHashMap<>();
            boolean unnamed = false;
            for (NeighbourAcks neighbour : neighbours) {
                if (neighbour != to) {
                    neighbour.heardReceipts().forEach(receipt -> members.put(receipt.incarnation(), receipt));
                    unnamed |= neighbour.speaksForUnnamed();
                }
            }
            members.putAll(finished);
            members.put(mine.incarnation(), mine);
            return new ReceiptSet(members, unnamed);
        });
    }
}
