package org.treecast.overlay.directory;

import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Entry;
import org.treecast.overlay.wire.Signed;

/** Signs and checks records. A signature is costly and leases are renewed often, so each is checked once. */
final class Seals {
    private static final int REMEMBERED = 4096;

    private final Environment env;
    private final long incarnation;
    private final Set<Signed> checked = new LinkedHashSet<>();
    private long version;

    Seals(Environment env, long incarnation) {
        this.env = env;
        this.incarnation = incarnation;
    }

    Signed sign(String key, String slot, Optional<Bytes> value) {
        Entry entry = new Entry(key, slot, env.self(), incarnation, ++version, value);
        Signed signed = new Signed(
                entry, new Bytes(env.notary().seal(Codec.encodeValue(entry).array())));
        remember(signed);
        return signed;
    }

    boolean isGenuine(Signed signed) {
        if (checked.contains(signed)) {
            return true;
        }
        Entry entry = signed.entry();
        if (!env.notary()
                .verifies(
                        entry.writer(),
                        Codec.encodeValue(entry).array(),
                        signed.seal().array())) {
            env.count("records_forged");
            return false;
        }
        remember(signed);
        return true;
    }

    private void remember(Signed signed) {
        checked.add(signed);
        if (checked.size() > REMEMBERED) {
            checked.remove(checked.iterator().next());
        }
    }
}
