package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Invariants;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Lease;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Put;
import org.treecast.overlay.wire.Message.Renew;
import org.treecast.overlay.wire.Message.Renewed;
import org.treecast.overlay.wire.Messenger;

/** This daemon's work as a replica: it keeps the records that are sent to it, answers reads and tells watchers. */
final class ReplicaStore {
    private static final int MAX_RECORDS = 200_000;
    private static final int MAX_WATCHERS = 10_000;
    private static final long SWEEP_INTERVAL = seconds(20);

    private record KeyState(RecordSet records, Map<NodeId, Long> watchedUntil) {}

    private final Environment env;
    private final Messenger outlet;
    private final RecordSigner signer;
    private final Map<String, KeyState> keys = new LinkedHashMap<>();
    private final Alarm sweeper;
    private int records;

    ReplicaStore(Environment env, Messenger outlet, RecordSigner signer) {
        this.env = env;
        this.outlet = outlet;
        this.signer = signer;
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    void onGet(NodeId from, Get get) {
        KeyState state = get.watch() ? open(get.key()) : keys.get(get.key());
        if (get.watch()) {
            if (state != null && (state.watchedUntil.size() < MAX_WATCHERS || state.watchedUntil.containsKey(from))) {
                state.watchedUntil.put(from, env.now() + RecordSet.LEASE);
            } else {
                env.count("watches_dropped_directory_full");
            }
        }
        outlet.send(from, new Found(get.request(), get.key(), state == null ? List.of() : state.records.leases()));
    }

    void onPut(NodeId from, Put put) {
        DirectoryRecord entry = put.record().entry();
        if (!entry.writer().equals(from)) {
            env.count("records_forged");
            return;
        }
        KeyState state = open(entry.key());
        if (state == null) {
            env.count("records_dropped_directory_full");
            return;
        }
        boolean taken = put.exclusive()
                && state.records.entries().stream()
                        .anyMatch(each -> each.slot().equals(entry.slot())
                                && !each.writer().equals(from));
        int before = state.records.size();
        if (!taken && state.records.add(put.record(), RecordSet.LEASE)) {
            records += state.records.size() - before;
            Found news =
                    new Found(0, entry.key(), List.of(new Lease(put.record(), (int) Nanos.toMillis(RecordSet.LEASE))));
            state.watchedUntil.keySet().forEach(watcher -> outlet.send(watcher, news));
        }
        outlet.send(from, new Found(put.request(), entry.key(), put.exclusive() ? state.records.leases() : List.of()));
    }

    void onRenew(NodeId from, Renew renew) {
        List<Integer> missing = new ArrayList<>();
        for (int i = 0; i < renew.records().size(); i++) {
            Renew.Kept kept = renew.records().get(i);
            KeyState state = keys.get(kept.key());
            if (state == null || !state.records.extend(from, kept.slot(), kept.version())) {
                missing.add(i);
            }
        }
        outlet.send(from, new Renewed(renew.request(), missing));
    }

    void checkInvariants() {
        check(keys.isEmpty() || sweeper.isSet(), "what a replica holds is swept");
        if (Math.max(keys.size(), records) <= Invariants.SCAN_LIMIT) {
            int total = 0;
            for (KeyState state : keys.values()) {
                state.records.checkInvariants();
                total += state.records.size();
            }
            check(total == records, "a replica counts the records that it holds");
        }
    }

    /** Null if the key is new and there is no room. */
    private @Nullable KeyState open(String key) {
        if (records >= MAX_RECORDS || keys.size() >= MAX_RECORDS) {
            return keys.get(key);
        }
        sweeper.within(SWEEP_INTERVAL);
        return keys.computeIfAbsent(key, unused -> new KeyState(new RecordSet(env, signer), new LinkedHashMap<>()));
    }

    private void sweep() {
        long now = env.now();
        records = 0;
        for (Iterator<KeyState> each = keys.values().iterator(); each.hasNext(); ) {
            KeyState state = each.next();
            state.records.expire();
            state.watchedUntil.values().removeIf(until -> now - until >= 0);
            records += state.records.size();
            if (state.records.size() == 0 && state.watchedUntil.isEmpty()) {
                each.remove();
            }
        }
        if (!keys.isEmpty()) {
            sweeper.in(SWEEP_INTERVAL);
        }
    }
}
