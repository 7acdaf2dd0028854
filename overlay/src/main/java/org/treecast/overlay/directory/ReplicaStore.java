package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Lease;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Put;
import org.treecast.overlay.wire.Message.Renew;
import org.treecast.overlay.wire.Message.Renewed;

/** This daemon's work as a replica: it keeps the records that are sent to it, answers reads and tells watchers. */
final class ReplicaStore {
    private static final int MAX_RECORDS = 200_000;
    private static final int MAX_WATCHERS = 10_000;
    private static final long SWEEP_INTERVAL = seconds(20);

    private record Folder(RecordSet records, Map<NodeId, Long> watchedUntil) {}

    private final Environment env;
    private final MessageRouter router;
    private final RecordSigner seals;
    private final Map<String, Folder> folders = new LinkedHashMap<>();
    private final Alarm sweeper;
    private int records;

    ReplicaStore(Environment env, MessageRouter router, RecordSigner seals) {
        this.env = env;
        this.router = router;
        this.seals = seals;
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    void onGet(NodeId from, Get get) {
        Folder folder = get.watch() ? open(get.key()) : folders.get(get.key());
        if (get.watch()) {
            if (folder != null
                    && (folder.watchedUntil.size() < MAX_WATCHERS || folder.watchedUntil.containsKey(from))) {
                folder.watchedUntil.put(from, env.now() + RecordSet.LEASE);
            } else {
                env.count("watches_dropped_directory_full");
            }
        }
        router.send(from, new Found(get.request(), get.key(), folder == null ? List.of() : folder.records.leases()));
    }

    void onPut(NodeId from, Put put) {
        DirectoryRecord entry = put.record().entry();
        if (!entry.writer().equals(from)) {
            env.count("records_forged");
            return;
        }
        Folder folder = open(entry.key());
        if (folder == null) {
            env.count("records_dropped_directory_full");
            return;
        }
        boolean taken = put.exclusive()
                && folder.records.entries().stream()
                        .anyMatch(each -> each.slot().equals(entry.slot())
                                && !each.writer().equals(from));
        int before = folder.records.size();
        if (!taken && folder.records.add(put.record(), RecordSet.LEASE)) {
            records += folder.records.size() - before;
            Found news =
                    new Found(0, entry.key(), List.of(new Lease(put.record(), (int) Nanos.toMillis(RecordSet.LEASE))));
            folder.watchedUntil.keySet().forEach(watcher -> router.send(watcher, news));
        }
        router.send(from, new Found(put.request(), entry.key(), put.exclusive() ? folder.records.leases() : List.of()));
    }

    void onRenew(NodeId from, Renew renew) {
        List<Integer> missing = new ArrayList<>();
        for (int i = 0; i < renew.records().size(); i++) {
            Renew.Kept kept = renew.records().get(i);
            Folder folder = folders.get(kept.key());
            if (folder == null || !folder.records.extend(from, kept.slot(), kept.version())) {
                missing.add(i);
            }
        }
        router.send(from, new Renewed(renew.request(), missing));
    }

    private @Nullable Folder open(String key) {
        if (records >= MAX_RECORDS || folders.size() >= MAX_RECORDS) {
            return folders.get(key);
        }
        sweeper.within(SWEEP_INTERVAL);
        return folders.computeIfAbsent(key, unused -> new Folder(new RecordSet(env, seals), new LinkedHashMap<>()));
    }

    private void sweep() {
        long now = env.now();
        records = 0;
        for (Iterator<Folder> each = folders.values().iterator(); each.hasNext(); ) {
            Folder folder = each.next();
            folder.records.expire();
            folder.watchedUntil.values().removeIf(until -> now - until >= 0);
            records += folder.records.size();
            if (folder.records.size() == 0 && folder.watchedUntil.isEmpty()) {
                each.remove();
            }
        }
        if (!folders.isEmpty()) {
            sweeper.in(SWEEP_INTERVAL);
        }
    }
}
