package org.treecast.daemon.keys;

import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Instant;
import org.treecast.config.Problem;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Revocation;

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

    public static NetworkKey read(Path file, LinkOption... links) throws Problem {
        if (KeyFile.CREDENTIAL.isKindOf(file, links)) {
            throw Problem.usage(
                    file + " is one host's credential, which cannot invite or revoke; give the network key");
        }
        return new NetworkKey(KeyFile.NETWORK_KEY.read(file, links));
    }

    /** Writes a credential for one host, with mode 0600. It never overwrites. */
    public void invite(String name, Instant now, Path file) throws Problem {
        issueCredential(SigningKey.random(), new PeerCertificate(name, now.toEpochMilli()))
                .write(file);
    }

    /** Voids every credential that has been issued for the name so far. */
    public Revocation revoke(String name, Instant now) {
        return new Revocation(
                name,
                now.toEpochMilli(),
                new Bytes(key.sign(MerkleSigner.networkHash(Revocation.content(name, now.toEpochMilli())))
                        .bytes()));
    }

    Credential issueCredential(SigningKey host, PeerCertificate holder) {
        return new Credential(host, Certificates.issue(key, host.verifyingKey(), holder), key.verifyingKey());
    }
}
