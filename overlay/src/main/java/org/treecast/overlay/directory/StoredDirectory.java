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
import org.treecast.overlay.link.Links;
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
    private final RecordSigner seals;
    private final LookupCache cache;
    private final PartitionSuspicion doubt;
    /** A record may be published again before its last publication is cancelled. */
    private final Map<String, Published> published = new HashMap<>();

    public StoredDirectory(Environment env, Links links, RecordStore store) {
        this.env = env;
        this.store = store;
        this.seals = new RecordSigner(env, links.self().incarnation());
        this.cache = new LookupCache(env);
        this.doubt = new PartitionSuspicion(env);
    }

    @Override
    public Publication publish(String key, String slot, Bytes value) {
        Published record = new Published(key, slot);
        published.put(record.place, record);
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
                        place(key, slot),
                        Codec.encodeValue(
                                seals.write(key, slot, Optional.of(value)).signed()),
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
        return doubt.stands();
    }

    /** While the store is down, an old answer is better than none. */
    private void read(String key, Consumer<List<DirectoryRecord>> answer) {
        store.read(prefix(key), values -> {
            if (values.isPresent()) {
                List<DirectoryRecord> found = verified(key, values.get());
                cache.put(key, found);
                answer.accept(found);
            } else if (!cache.answer(key, Long.MAX_VALUE, answer)) {
                doubt.raise();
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
        RecordSet records = new RecordSet(env, seals);
        records.addAll(leases, key);
        return records.entries();
    }

    /** No key or slot holds a space. */
    private static String prefix(String key) {
        return key + " ";
    }

    private String place(String key, String slot) {
        return prefix(key) + slot + " " + env.self();
    }

    private final class Published implements Publication {
        private final String key;
        private final String slot;
        private final String place;
        private final Alarm writing = new Alarm(env.scheduler(), this::write);
        private RecordSigner.@Nullable Draft draft;

        Published(String key, String slot) {
            this.key = key;
            this.slot = slot;
            this.place = place(key, slot);
        }

        /** The write waits for the end of the turn, so that one signature serves all that the turn publishes. */
        @Override
        public void update(Bytes value) {
            if (draft == null || !draft.entry.value().equals(Optional.of(value))) {
                draft = seals.write(key, slot, Optional.of(value));
                cache.remove(key);
                writing.soon();
            }
        }

        @Override
        public void cancel() {
            if (published.remove(place, this)) {
                cache.remove(key);
                store.remove(place);
            }
        }

        private void write() {
            if (published.get(place) == this) {
                store.put(place, Codec.encodeValue(requireNonNull(draft).signed()));
            }
        }
    }
}
