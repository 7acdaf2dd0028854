package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Invariants.check;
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

    private record WriterSlot(NodeId writer, String slot) {}

    private record LeasedRecord(SignedRecord record, long until) {}

    private final Environment env;
    private final RecordSigner signer;
    private final Map<WriterSlot, LeasedRecord> records = new LinkedHashMap<>();
    private int bytes;

    RecordSet(Environment env, RecordSigner signer) {
        this.env = env;
        this.signer = signer;
    }

    /** Returns whether that changed more than a lease. */
    boolean add(SignedRecord record, long leaseNanos) {
        DirectoryRecord entry = record.entry();
        WriterSlot slot = new WriterSlot(entry.writer(), entry.slot());
        LeasedRecord offered = new LeasedRecord(record, env.now() + Math.min(leaseNanos, LEASE));
        LeasedRecord old = records.get(slot);
        if (old != null && old.record.equals(record)) {
            records.put(slot, offered.until - old.until > 0 ? offered : old);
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
        if (!signer.isGenuine(record)) {
            return false;
        }
        bytes = after;
        records.put(slot, offered);
        return true;
    }

    /** Returns false unless that version is held. */
    boolean extend(NodeId writer, String slot, long version) {
        LeasedRecord held = records.get(new WriterSlot(writer, slot));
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
    private static boolean supersedes(LeasedRecord offered, LeasedRecord old) {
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
        for (Iterator<LeasedRecord> each = records.values().iterator(); each.hasNext(); ) {
            LeasedRecord held = each.next();
            if (now - held.until >= 0) {
                bytes -= size(held.record);
                each.remove();
            }
        }
        return records.size() < before;
    }

    void checkInvariants() {
        int total = 0;
        for (LeasedRecord held : records.values()) {
            total += size(held.record);
            check(held.until - env.now() <= LEASE, "no record is held for longer than one lease");
        }
        check(total == bytes && bytes <= MAX_BYTES, "a record set counts its bytes, and fits in a frame");
    }

    int size() {
        return records.size();
    }

    /**
     * The records whose leases still run. Withdrawals are among them, so that they overrule a replica that missed them.
     */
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
