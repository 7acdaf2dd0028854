package org.treecast.daemon.keys;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Problem;
import org.treecast.daemon.state.FolderOwner;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;

/** This host as a member of a network. Its key, and so its ID, outlasts restarts and changes of network key. */
public final class Identity {
    private static final String FILE_NAME = "identity";

    private final Credential credential;
    private final Signer signer;
    private final String cureForCopy;

    /** @param cureForCopy what to do if another host has the same key */
    private Identity(Credential credential, String cureForCopy) {
        this.credential = credential;
        this.cureForCopy = cureForCopy;
        signer = new MerkleSigner(credential);
    }

    /** Reads the host's key from the folder, which must exist, or makes one there, and issues its certificate. */
    public static Identity open(Path stateDir, NetworkKey network, String name) throws Problem {
        Path file = stateDir.resolve(FILE_NAME);
        SigningKey key;
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            key = KeyFile.IDENTITY.read(file, FolderOwner.linkOptions(file));
        } else {
            key = KeyFile.IDENTITY.create(file);
            FolderOwner.handOver(file);
        }
        return new Identity(
                network.issueCredential(key, new PeerCertificate(name, PeerCertificate.IRREVOCABLE)),
                "on the host that is the copy, stop the daemon, delete its identity file (here that is " + file
                        + "), and start it under a --name of its own");
    }

    /** The key file holds either the network key or a credential. A credential brings its own host key and name. */
    public static Identity open(Path stateDir, Path keyFile, String name) throws Problem {
        LinkOption[] links = linkOptions(stateDir, keyFile);
        return KeyFile.CREDENTIAL.isKindOf(keyFile, links)
                ? new Identity(
                        Credential.read(keyFile, links),
                        "its identity is the credential " + keyFile
                                + ", so give the host that is the copy one of its own, made by 'treecast invite'")
                : open(stateDir, NetworkKey.read(keyFile, links), name);
    }

    /**
     * Throws if {@link #open} would for what the files hold. It makes nothing.
     *
     * @param keyFile null if it is yet to be made
     */
    public static void check(Path stateDir, @Nullable Path keyFile) throws Problem {
        if (keyFile != null) {
            LinkOption[] links = linkOptions(stateDir, keyFile);
            if (KeyFile.CREDENTIAL.isKindOf(keyFile, links)) {
                Credential.read(keyFile, links);
                return;
            }
            NetworkKey.read(keyFile, links);
        }
        Path file = stateDir.resolve(FILE_NAME);
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            KeyFile.IDENTITY.read(file, FolderOwner.linkOptions(file));
        }
    }

    private static LinkOption[] linkOptions(Path stateDir, Path keyFile) throws Problem {
        return stateDir.equals(keyFile.getParent()) ? FolderOwner.linkOptions(keyFile) : new LinkOption[0];
    }

    /** What to do if another host has the same identity. It names the file. */
    public String cureForCopy() {
        return cureForCopy;
    }

    public static PeerCertificate peerCertificateOf(X509Certificate certificate) {
        return Certificates.readCertificate(certificate);
    }

    public String name() {
        return signer.certified().name();
    }

    /** The same on every daemon of one network. */
    public NodeId network() {
        return credential.network().id();
    }

    public static NodeId holderOf(Certificate certificate) {
        return Certificates.holderOf(certificate);
    }

    public NodeId id() {
        return credential.key().verifyingKey().id();
    }

    /** It is not thread-safe. */
    public Signer signer() {
        return signer;
    }

    public X509Certificate certificate() {
        return credential.certificate();
    }

    public PrivateKey privateKey() {
        return credential.key().forTls();
    }

    public CertificateVerdict verify(X509Certificate peer) {
        return Certificates.verify(peer, credential.network());
    }
}
