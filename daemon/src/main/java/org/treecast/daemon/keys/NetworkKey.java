package org.treecast.daemon.keys;

import java.nio.file.Path;
import org.treecast.config.Problem;

/** The key of a network's certificate authority. Whoever holds it can let any host in. */
public final class NetworkKey {
    private final SigningKey key;

    private NetworkKey(SigningKey key) {
        this.key = key;
    }

    /** Writes a new key with mode 0600. It never overwrites. */
    public static NetworkKey generate(Path file) throws Problem {
        return new NetworkKey(KeyFile.NETWORK_KEY.create(file));
    }

    public static NetworkKey read(Path file) throws Problem {
        return new NetworkKey(KeyFile.NETWORK_KEY.read(file));
    }

    Credential admit(SigningKey host) {
        return new Credential(host, Certificates.issue(key, host.verifyingKey()), key.verifyingKey());
    }
}
