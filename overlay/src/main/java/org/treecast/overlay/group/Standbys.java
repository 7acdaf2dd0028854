package org.treecast.overlay.group;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Courier;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Presence;

/** The owner's two backups: who they are, and keeping their copies of the table in step. */
final class Standbys {
    private static final int COUNT = 2;

    private final Courier courier;
    private final Table table;
    private final List<Row> backups = new ArrayList<>();
    private final Set<Row> needWhole = new LinkedHashSet<>();
    private final Set<Row> changed = new LinkedHashSet<>();
    private long serial;

    Standbys(Courier courier, Table table) {
        this.courier = courier;
        this.table = table;
    }

    long serial() {
        return serial;
    }

    List<Contact> contacts() {
        return backups.stream().map(row -> row.contact).toList();
    }

    void onChanged(Row row) {
        changed.add(row);
    }

    /** Returns whether there is now something to send. */
    boolean onOutOfStep(Row row) {
        return backups.contains(row) && needWhole.add(row);
    }

    /** Fills vacancies, with members that can be dialled and are near. One in doubt keeps its place. */
    void appoint() {
        backups.removeIf(row ->
                row.barred || row.interest.isLeaving() || (!row.isPresent() && row.presence != Presence.DOUBTED));
        while (backups.size() < COUNT) {
            Optional<Row> next = table.rooted().stream()
                    .filter(row ->
                            row != table.root && !row.barred && !row.interest.isLeaving() && !backups.contains(row))
                    .min(Comparator.comparing((Row row) -> !row.contact.isReachable())
                            .thenComparingInt(this::distance));
            if (next.isEmpty()) {
                return;
            }
            backups.add(next.get());
            needWhole.add(next.get());
        }
    }

    private int distance(Row row) {
        int micros = row.rttMicrosTo(table.root);
        return micros == 0 ? Integer.MAX_VALUE : micros;
    }

    /** The backup to hand the group to; successive tries go round them. */
    @Nullable
    Row heir(int attempt) {
        return backups.isEmpty() ? null : backups.get(attempt % backups.size());
    }

    void replicate(Claim claim) {
        if (!changed.isEmpty()) {
            Replica changes = new Replica(
                    claim,
                    ++serial,
                    false,
                    false,
                    changed.stream().map(Row::toWire).toList());
            backups.stream().filter(row -> !needWhole.contains(row)).forEach(row -> courier.send(row.id, changes));
            changed.clear();
        }
        needWhole.stream().filter(backups::contains).forEach(row -> sendWhole(claim, row, false));
        needWhole.clear();
    }

    void sendWhole(Claim claim, Row to, boolean handover) {
        courier.send(
                to.id,
                new Replica(
                        claim,
                        serial,
                        true,
                        handover,
                        table.all().stream().map(Row::toWire).toList()));
    }
}
