package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Invariants.check;

import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Messenger;

/**
 * Chooses the owner's two backups, and keeps their copies of the table in step. A replica is sent only once the last
 * has left, so none overtakes another, and changes gather here rather than in a thin link's queue.
 */
final class BackupReplicator {
    private static final int COUNT = 2;

    /** What one backup has been sent. */
    private static final class Copy {
        private final Set<MemberState> changed = new LinkedHashSet<>();
        private boolean needsWhole = true;
        private long serial;
    }

    private final Messenger messenger;
    private final MemberTable table;
    private final Map<MemberState, Copy> backups = new LinkedHashMap<>();

    BackupReplicator(Messenger messenger, MemberTable table) {
        this.messenger = messenger;
        this.table = table;
    }

    /** The serial of the latest replica that reaches the member before a response that is sent now. */
    long serialFor(MemberState member) {
        Copy copy = backups.get(member);
        return copy == null ? 0 : Math.max(0, copy.serial - (messenger.hasBulkWaiting(member.id) ? 1 : 0));
    }

    List<Contact> contacts() {
        return backups.keySet().stream().map(member -> member.contact).toList();
    }

    void onChanged(MemberState member) {
        backups.values().forEach(copy -> copy.changed.add(member));
    }

    /** Returns whether there is now something to send. A backup asks until it has a table, so one may be on its way. */
    boolean onOutOfStep(MemberState member) {
        Copy copy = backups.get(member);
        if (copy == null || copy.needsWhole || messenger.hasBulkWaiting(member.id)) {
            return false;
        }
        copy.needsWhole = true;
        return true;
    }

    /**
     * Fills vacancies, with members that can be dialled and are near. One in doubt keeps its place. A metered member
     * serves only while no other can.
     */
    void appoint() {
        backups.keySet().removeIf(member -> member.barred || !member.isStaying());
        while (backups.size() < COUNT) {
            Optional<MemberState> next = table.rooted().stream()
                    .filter(member -> member != table.root()
                            && !member.barred
                            && !member.interest.isLeaving()
                            && (backups.isEmpty() || !member.capacity.isMetered())
                            && !backups.containsKey(member))
                    .min(Comparator.comparing((MemberState member) -> member.capacity.isMetered())
                            .thenComparing(member -> !member.contact.isReachable())
                            .thenComparingInt(this::distance));
            if (next.isEmpty()) {
                return;
            }
            backups.keySet().removeIf(member -> member.capacity.isMetered());
            backups.put(next.get(), new Copy());
        }
    }

    private int distance(MemberState member) {
        int micros = member.rttMicrosTo(table.root());
        return micros == 0 ? Integer.MAX_VALUE : micros;
    }

    /** The backup to hand the group to; successive tries go round them. */
    Optional<MemberState> successor(int attempt) {
        return backups.keySet().stream()
                .skip(attempt % Math.max(1, backups.size()))
                .findFirst();
    }

    /** Returns whether anything had to be kept for later. */
    boolean replicate(Claim claim) {
        boolean kept = false;
        for (Map.Entry<MemberState, Copy> backup : backups.entrySet()) {
            NodeId to = backup.getKey().id;
            Copy copy = backup.getValue();
            if (!copy.needsWhole && copy.changed.isEmpty()) {
                continue;
            }
            if (messenger.hasBulkWaiting(to)) {
                kept = true;
                continue;
            }
            List<BackupRow> rows = rows(copy.needsWhole ? table.all() : copy.changed);
            messenger.send(to, new Replica(claim, ++copy.serial, copy.needsWhole, false, rows));
            copy.needsWhole = false;
            copy.changed.clear();
        }
        return kept;
    }

    void handOver(Claim claim, MemberState successor) {
        messenger.send(successor.id, new Replica(claim, 0, true, true, rows(table.all())));
    }

    private static List<BackupRow> rows(Collection<MemberState> members) {
        return members.stream().map(MemberState::toWire).toList();
    }

    void checkInvariants() {
        check(
                backups.size() <= COUNT && !backups.containsKey(table.root()),
                "the backups are two other members at most");
    }
}
