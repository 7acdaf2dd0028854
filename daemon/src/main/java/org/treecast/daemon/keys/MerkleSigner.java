package org.treecast.daemon.keys;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;

/**
 * Signs many records with one signature, on the root of a Merkle tree of them. Each record's seal is the writer's
 * compressed public key, the r and s of the signature, and the hashes on the path from the record to the root.
 */
final class MerkleSigner implements Signer {
    private static final int R_OFFSET = VerifyingKey.COMPRESSED_BYTES;
    private static final int SEAL_BYTES = R_OFFSET + Signature.BYTES;

    private static final byte[] NETWORK_DOMAIN = "treecast network 1\0".getBytes(US_ASCII);

    /** A parsed key and its tables take a few kilobytes. */
    private static final int MAX_CACHED_KEYS = 1024;

    private static final int MAX_VERIFIED = 4096;

    /** Remembered so that the records which share a signature cost one ECDSA check. */
    private record VerifiedSignature(NodeId writer, Bytes head, Bytes digest) {}

    private final Set<VerifiedSignature> verified = new LinkedHashSet<>();

    private final Map<NodeId, VerifyingKey> recentWriters = new LinkedHashMap<>(16, 0.75f, true);
    private final Map<Bytes, X509Certificate> verifiedCertificates = new LinkedHashMap<>(16, 0.75f, true);
    private final SigningKey key;

    private final VerifyingKey network;
    private final PeerCertificate own;
    private final byte[] certificate;

    MerkleSigner(Credential credential) {
        key = credential.key();
        network = credential.network();
        own = Certificates.readCertificate(credential.certificate());
        certificate = Certificates.encode(credential.certificate());
    }

    /** The hash that the network key signs for content other than a certificate, such as a revocation. */
    static byte[] networkHash(byte[] content) {
        return Curve.hash(NETWORK_DOMAIN, content);
    }

    @Override
    public PeerCertificate certified() {
        return own;
    }

    @Override
    public byte[] certificate() {
        return certificate;
    }

    @Override
    public Optional<PeerCertificate> readCertificate(byte[] encoded, NodeId holder) {
        X509Certificate decoded = verifiedCertificates.computeIfAbsent(
                new Bytes(encoded), unused -> Certificates.decodeIfSignedBy(network, encoded));
        if (verifiedCertificates.size() > MAX_CACHED_KEYS) {
            verifiedCertificates.remove(verifiedCertificates.keySet().iterator().next());
        }
        return Optional.ofNullable(decoded)
                .filter(found -> Certificates.holderOf(found).equals(holder))
                .map(Certificates::readCertificate);
    }

    @Override
    public boolean isOfTheNetwork(byte[] content, byte[] signature) {
        return signature.length == Signature.BYTES
                && network.verifies(networkHash(content), Signature.read(signature, 0));
    }

    @Override
    public List<byte[]> seal(Domain domain, List<byte[]> contents) {
        var tree = new HashTree(contents);
        byte[] digest = digest(domain, tree.root());
        Signature signature = key.sign(digest);
        byte[] head = ByteBuffer.allocate(SEAL_BYTES)
                .put(key.verifyingKey().compressed())
                .put(signature.bytes())
                .array();
        remember(new VerifiedSignature(key.verifyingKey().id(), new Bytes(head), new Bytes(digest)));
        return IntStream.range(0, contents.size())
                .mapToObj(i -> {
                    byte[] path = tree.path(i);
                    return ByteBuffer.allocate(head.length + path.length)
                            .put(head)
                            .put(path)
                            .array();
                })
                .toList();
    }

    @Override
    public boolean verifies(Domain domain, NodeId writer, byte[] content, byte[] seal) {
        byte[] root = seal.length < SEAL_BYTES
                ? null
                : HashTree.rootOf(content, Arrays.copyOfRange(seal, SEAL_BYTES, seal.length));
        if (root == null) {
            return false;
        }
        byte[] digest = digest(domain, root);
        var claim = new VerifiedSignature(writer, new Bytes(Arrays.copyOf(seal, SEAL_BYTES)), new Bytes(digest));
        if (!verified.contains(claim) && isSigned(writer, digest, seal)) {
            remember(claim);
        }
        return verified.contains(claim);
    }

    /** What TLS 1.3 signs starts with 64 spaces (RFC 8446, section 4.4.3), so none of these can pass for it. */
    private static byte[] digest(Domain domain, byte[] root) {
        String label = switch (domain) {
            case RECORD -> "treecast seal 1\0";
            case MESSAGE -> "treecast message 1\0";
            case WARRANT -> "treecast warrant 1\0";
        };
        return Curve.hash(label.getBytes(US_ASCII), root);
    }

    private void remember(VerifiedSignature good) {
        verified.add(good);
        if (verified.size() > MAX_VERIFIED) {
            verified.remove(verified.iterator().next());
        }
    }

    private boolean isSigned(NodeId writer, byte[] digest, byte[] seal) {
        Signature signature = Signature.read(seal, R_OFFSET);
        VerifyingKey writerKey = keyOf(writer, Arrays.copyOf(seal, R_OFFSET));
        return writerKey != null && signature.equals(signature.canonical()) && writerKey.verifies(digest, signature);
    }

    /** Null unless the bytes are the writer's key. */
    private @Nullable VerifyingKey keyOf(NodeId writer, byte[] compressed) {
        VerifyingKey known = recentWriters.get(writer);
        if (known != null) {
            return Arrays.equals(known.compressed(), compressed) ? known : null;
        }
        VerifyingKey parsed;
        try {
            parsed = VerifyingKey.decompress(compressed);
        } catch (IllegalArgumentException notOnTheCurve) {
            return null;
        }
        if (!parsed.id().equals(writer)) {
            return null;
        }
        if (recentWriters.size() == MAX_CACHED_KEYS) {
            recentWriters.remove(recentWriters.keySet().iterator().next());
        }
        recentWriters.put(writer, parsed);
        return parsed;
    }
}
