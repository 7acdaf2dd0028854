package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Term;

/** A backup's copy of the owner's table. */
final class BackupTable {
    private static final long ASK_SPACING = millis(500);

    private final Map<NodeId, BackupRow> rows = new LinkedHashMap<>();
    private @Nullable Term term;
    private long serial;
    private boolean inStep;
    private @Nullable Long askedAt;

    boolean isInStep() {
        return inStep;
    }

    boolean mayAskAgain(long now) {
        if (askedAt != null && now - askedAt < ASK_SPACING) {
            return false;
        }
        askedAt = now;
        return true;
    }

    void apply(Replica replica) {
        if (replica.whole()) {
            rows.clear();
        }
        inStep = replica.whole() || (inStep && replica.claim().term().equals(term) && replica.serial() == serial + 1);
        term = replica.claim().term();
        serial = replica.serial();
        for (BackupRow row : replica.rows()) {
            if (row.presence() == Presence.LEFT) {
                rows.remove(row.contact().id());
            } else if (rows.size() < BackupRow.MAX_ROWS
                    || rows.containsKey(row.contact().id())) {
                rows.put(row.contact().id(), row);
            }
        }
    }

    /** Takes the serial of the owner's latest replica. If this copy has not got that far, one was lost. */
    void expect(Term ownersTerm, long ownersSerial) {
        inStep &= ownersTerm.equals(term) && serial >= ownersSerial;
    }

    List<NodeId> childrenOf(NodeId parent) {
        return rows.values().stream()
                .filter(row ->
                        row.presence() == Presence.PRESENT && row.parent().equals(Optional.of(parent)))
                .map(row -> row.contact().id())
                .toList();
    }

    /** The table, with the old owner in doubt. */
    List<BackupRow> rowsAfterLosing(NodeId owner) {
        return rows.values().stream()
                .map(row -> !row.contact().id().equals(owner)
                        ? row
                        : new BackupRow(
                                row.contact(),
                                row.session(),
                                row.interest(),
                                row.capacity(),
                                Presence.DOUBTED,
                                Optional.empty(),
                                false,
                                childrenOf(owner),
                                row.rtts()))
                .toList();
    }

    void clear() {
        rows.clear();
        inStep = false;
    }
}
