package org.treecast.overlay.directory;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Lease;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.SignedRecord;

/** The directory in a {@link RecordStore}. The records are the same, and are signed by their writers. */
public final class StoredDirectory implements Directory {
    private final Environment env;
    private final RecordStore store;
    private final RecordSigner signer;
    private final LookupCache cache;
    private final PartitionSuspicion suspicion;
    /** A record may be published again before its last publication is cancelled. */
    private final Map<String, StoredRecord> published = new HashMap<>();

    public StoredDirectory(Environment env, long incarnation, RecordStore store) {
        this.env = env;
        this.store = store;
        this.signer = new RecordSigner(env, incarnation);
        this.cache = new LookupCache(env);
        this.suspicion = new PartitionSuspicion(env);
    }

    @Override
    public Publication publish(String key, String slot, Bytes value) {
        StoredRecord record = new StoredRecord(key, slot);
        published.put(record.storeKey, record);
        record.update(value);
        return record;
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer) {
        read(key, before -> {
            if (before.stream()
                    .anyMatch(entry ->
                            entry.slot().equals(slot) && !entry.writer().equals(env.self()))) {
                answer.accept(before);
            } else {
                store.putIfFirst(
                        "lock " + prefix(key) + slot,
                        storeKey(key, slot),
                        Codec.encodeValue(
                                signer.write(key, slot, Optional.of(value)).signed()),
                        () -> read(key, answer));
            }
        });
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        if (!cache.answer(key, maxAgeNanos, answer)) {
            read(key, answer);
        }
    }

    @Override
    public Handle watch(String key, Consumer<List<DirectoryRecord>> listener) {
        return store.watch(prefix(key), new Consumer<>() {
            private @Nullable List<Bytes> reported;

            @Override
            public void accept(List<Bytes> values) {
                if (!values.equals(reported)) {
                    reported = values;
                    listener.accept(verified(key, values));
                }
            }
        });
    }

    @Override
    public boolean mayBeSplit() {
        return suspicion.isRaised();
    }

    /** While the store is down, an old answer is better than none. */
    private void read(String key, Consumer<List<DirectoryRecord>> answer) {
        store.read(prefix(key), values -> {
            if (values.isPresent()) {
                List<DirectoryRecord> found = verified(key, values.get());
                cache.put(key, found);
                answer.accept(found);
            } else if (!cache.answer(key, Long.MAX_VALUE, answer)) {
                suspicion.raise();
                answer.accept(List.of());
            }
        });
    }

    private List<DirectoryRecord> verified(String key, List<Bytes> values) {
        List<Lease> leases = new ArrayList<>();
        for (Bytes value : values) {
            try {
                leases.add(new Lease(Codec.decodeValue(SignedRecord.class, value), Integer.MAX_VALUE));
            } catch (MalformedException e) {
                env.count("records_malformed");
            }
        }
        RecordSet records = new RecordSet(env, signer);
        records.addAll(leases, key);
        return records.entries();
    }

    /** No key or slot holds a space. */
    private static String prefix(String key) {
        return key + " ";
    }

    private String storeKey(String key, String slot) {
        return prefix(key) + slot + " " + env.self();
    }

    private final class StoredRecord implements Publication {
        private final String key;
        private final String slot;
        private final String storeKey;
        private final Alarm writing = new Alarm(env.scheduler(), this::write);
        private RecordSigner.@Nullable DraftRecord draft;

        StoredRecord(String key, String slot) {
            this.key = key;
            this.slot = slot;
            this.storeKey = storeKey(key, slot);
        }

        /** The write waits for the end of the turn, so that one signature serves all that the turn publishes. */
        @Override
        public void update(Bytes value) {
            if (draft == null || !draft.entry().value().equals(Optional.of(value))) {
                draft = signer.write(key, slot, Optional.of(value));
                cache.remove(key);
                writing.soon();
            }
        }

        @Override
        public void cancel() {
            if (published.remove(storeKey, this)) {
                cache.remove(key);
                store.remove(storeKey);
            }
        }

        private void write() {
            if (published.get(storeKey) == this) {
                store.put(storeKey, Codec.encodeValue(requireNonNull(draft).signed()));
            }
        }
    }
}
