package org.treecast.overlay.group;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Presence;

/** The owner's two backups: who they are, and keeping their copies of the table in step. */
final class BackupReplicator {
    private static final int COUNT = 2;

    private final MessageRouter router;
    private final MemberTable table;
    private final List<MemberState> backups = new ArrayList<>();
    private final Set<MemberState> needWhole = new LinkedHashSet<>();
    private final Set<MemberState> changed = new LinkedHashSet<>();
    private long serial;

    BackupReplicator(MessageRouter router, MemberTable table) {
        this.router = router;
        this.table = table;
    }

    long serial() {
        return serial;
    }

    List<Contact> contacts() {
        return backups.stream().map(row -> row.contact).toList();
    }

    void onChanged(MemberState row) {
        changed.add(row);
    }

    /** Returns whether there is now something to send. */
    boolean onOutOfStep(MemberState row) {
        return backups.contains(row) && needWhole.add(row);
    }

    /** Fills vacancies, with members that can be dialled and are near. One in doubt keeps its place. */
    void appoint() {
        backups.removeIf(row ->
                row.barred || row.interest.isLeaving() || (!row.isPresent() && row.presence != Presence.DOUBTED));
        while (backups.size() < COUNT) {
            Optional<MemberState> next = table.rooted().stream()
                    .filter(row ->
                            row != table.root && !row.barred && !row.interest.isLeaving() && !backups.contains(row))
                    .min(Comparator.comparing((MemberState row) -> !row.contact.isReachable())
                            .thenComparingInt(this::distance));
            if (next.isEmpty()) {
                return;
            }
            backups.add(next.get());
            needWhole.add(next.get());
        }
    }

    private int distance(MemberState row) {
        int micros = row.rttMicrosTo(table.root);
        return micros == 0 ? Integer.MAX_VALUE : micros;
    }

    /** The backup to hand the group to; successive tries go round them. */
    @Nullable
    MemberState heir(int attempt) {
        return backups.isEmpty() ? null : backups.get(attempt % backups.size());
    }

    void replicate(Claim claim) {
        if (!changed.isEmpty()) {
            Replica changes = new Replica(
                    claim,
                    ++serial,
                    false,
                    false,
                    changed.stream().map(MemberState::toWire).toList());
            backups.stream().filter(row -> !needWhole.contains(row)).forEach(row -> router.send(row.id, changes));
            changed.clear();
        }
        needWhole.stream().filter(backups::contains).forEach(row -> sendWhole(claim, row, false));
        needWhole.clear();
    }

    void sendWhole(Claim claim, MemberState to, boolean handover) {
        router.send(
                to.id,
                new Replica(
                        claim,
                        serial,
                        true,
                        handover,
                        table.all().stream().map(MemberState::toWire).toList()));
    }
}
