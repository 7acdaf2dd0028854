package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Lease;
import org.treecast.overlay.wire.SignedRecord;

/** The records under one key, as a replica or a reader knows them: the newest for each writer and slot. */
final class RecordSet {
    static final long LEASE = seconds(120);

    /** With the bound on a record's size, a whole set still fits in a frame. */
    private static final int MAX_RECORDS = 10_000;

    private static final int MAX_BYTES = Connection.MAX_FRAME_BYTES / 2;
    private static final int OVERHEAD_BYTES = 64;

    private record Place(NodeId writer, String slot) {}

    private record Held(SignedRecord record, long until) {}

    private final Environment env;
    private final RecordSigner seals;
    private final Map<Place, Held> records = new LinkedHashMap<>();
    private int bytes;

    RecordSet(Environment env, RecordSigner seals) {
        this.env = env;
        this.seals = seals;
    }

    /** Returns whether that changed more than a lease. */
    boolean add(SignedRecord record, long leaseNanos) {
        DirectoryRecord entry = record.entry();
        Place place = new Place(entry.writer(), entry.slot());
        Held offered = new Held(record, env.now() + Math.min(leaseNanos, LEASE));
        Held old = records.get(place);
        if (old != null && old.record.equals(record)) {
            records.put(place, offered.until - old.until > 0 ? offered : old);
            return false;
        }
        if (old != null && !supersedes(offered, old)) {
            return false;
        }
        int after = bytes + size(record) - (old == null ? 0 : size(old.record));
        if (after > MAX_BYTES || (old == null && records.size() == MAX_RECORDS)) {
            env.count("records_dropped_set_full");
            return false;
        }
        if (!seals.isGenuine(record)) {
            return false;
        }
        bytes = after;
        records.put(place, offered);
        return true;
    }

    /** Returns false unless that version is held. */
    boolean extend(NodeId writer, String slot, long version) {
        Held held = records.get(new Place(writer, slot));
        if (held == null || held.record.entry().version() != version) {
            return false;
        }
        add(held.record, LEASE);
        return true;
    }

    boolean addAll(List<Lease> leases, String key) {
        boolean changed = false;
        for (Lease lease : leases) {
            changed |= lease.record().entry().key().equals(key) && add(lease.record(), millis(lease.remainingMs()));
        }
        return changed;
    }

    /** Versions order the records of one run of a daemon; of two runs, the one renewed last is the one alive. */
    private static boolean supersedes(Held offered, Held old) {
        return offered.record.entry().incarnation() == old.record.entry().incarnation()
                ? offered.record.entry().version() > old.record.entry().version()
                : offered.until - old.until >= 0;
    }

    private static int size(SignedRecord record) {
        DirectoryRecord entry = record.entry();
        return OVERHEAD_BYTES
                + entry.key().length()
                + entry.slot().length()
                + record.seal().array().length
                + entry.value().map(value -> value.array().length).orElse(0);
    }

    /** Returns whether any lease had run out. */
    boolean expire() {
        long now = env.now();
        int before = records.size();
        for (Iterator<Held> each = records.values().iterator(); each.hasNext(); ) {
            Held held = each.next();
            if (now - held.until >= 0) {
                bytes -= size(held.record);
                each.remove();
            }
        }
        return records.size() < before;
    }

    int size() {
        return records.size();
    }

    /** Withdrawals too, so that they overrule a replica that missed them. */
    List<Lease> leases() {
        long now = env.now();
        return records.values().stream()
                .filter(held -> held.until - now > 0)
                .map(held -> new Lease(held.record, (int) Nanos.toMillis(held.until - now)))
                .toList();
    }

    List<DirectoryRecord> entries() {
        return leases().stream()
                .map(lease -> lease.record().entry())
                .filter(entry -> entry.value().isPresent())
                .toList();
    }
}
