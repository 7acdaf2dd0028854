package org.treecast.overlay.directory;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.SignedRecord;

/** Signs and checks records. */
final class RecordSigner {
    /** So many share one signature at most. Each doubling adds a hash to every seal. */
    private static final int MAX_UNSIGNED = 32;

    private final Environment env;
    private final long incarnation;
    private final List<DraftRecord> unsigned = new ArrayList<>();
    private long version;

    RecordSigner(Environment env, long incarnation) {
        this.env = env;
        this.incarnation = incarnation;
    }

    /** A record that is signed when it is first needed, together with all the others that wait. */
    final class DraftRecord {
        private final DirectoryRecord entry;
        private @Nullable SignedRecord signed;

        private DraftRecord(DirectoryRecord entry) {
            this.entry = entry;
        }

        DirectoryRecord entry() {
            return entry;
        }

        SignedRecord signed() {
            if (signed == null) {
                signAll();
            }
            return requireNonNull(signed);
        }
    }

    DraftRecord write(String key, String slot, Optional<Bytes> value) {
        DraftRecord draft = new DraftRecord(new DirectoryRecord(key, slot, env.self(), incarnation, ++version, value));
        unsigned.add(draft);
        if (unsigned.size() == MAX_UNSIGNED) {
            signAll();
        }
        return draft;
    }

    private void signAll() {
        Iterator<byte[]> seals = env.signer()
                .seal(
                        Signer.Domain.RECORD,
                        unsigned.stream()
                                .map(draft -> Codec.encodeValue(draft.entry).array())
                                .toList())
                .iterator();
        for (DraftRecord draft : unsigned) {
            draft.signed = new SignedRecord(draft.entry, new Bytes(seals.next()));
        }
        unsigned.clear();
    }

    boolean isGenuine(SignedRecord signed) {
        DirectoryRecord entry = signed.entry();
        if (!env.signer()
                .verifies(
                        Signer.Domain.RECORD,
                        entry.writer(),
                        Codec.encodeValue(entry).array(),
                        signed.seal().array())) {
            env.count("records_forged");
            return false;
        }
        return true;
    }
}
