package org.treecast.lab.sim;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.MalformedException;

/**
 * Stands in for signatures: it tells changed content or a wrong writer, and would stop no attacker. Certificates, and
 * the seals of messages, are as long as real ones, so that they count in full as control traffic.
 */
public record CheapSigner(NodeId self, PeerCertificate certified) implements Signer {
    private static final int CERTIFICATE_BYTES = 350;
    private static final int SIGNATURE_BYTES = 97;
    private static final int HASH_BYTES = 32;

    @Override
    public List<byte[]> seal(Domain domain, List<byte[]> contents) {
        int depth = Integer.SIZE - Integer.numberOfLeadingZeros(contents.size() - 1);
        int length = domain == Domain.RECORD ? Long.BYTES : SIGNATURE_BYTES + depth * HASH_BYTES;
        return contents.stream()
                .map(content -> ByteBuffer.allocate(length)
                        .putLong(checksum(domain, self, content))
                        .array())
                .toList();
    }

    private static long checksum(Domain domain, NodeId writer, byte[] content) {
        return (writer.low() * 31 + domain.name().hashCode()) * 31 + Arrays.hashCode(content);
    }

    @Override
    public boolean verifies(Domain domain, NodeId writer, byte[] content, byte[] seal) {
        return seal.length >= Long.BYTES && ByteBuffer.wrap(seal).getLong() == checksum(domain, writer, content);
    }

    @Override
    public byte[] certificate() {
        return Arrays.copyOf(Codec.encodeValue(this).array(), CERTIFICATE_BYTES);
    }

    @Override
    public Optional<PeerCertificate> readCertificate(byte[] certificate, NodeId holder) {
        try {
            CheapSigner certified = Codec.decodeValue(CheapSigner.class, new Bytes(certificate));
            return certified.self.equals(holder) ? Optional.of(certified.certified) : Optional.empty();
        } catch (MalformedException e) {
            return Optional.empty();
        }
    }

    /** The network's signature is the content itself. */
    @Override
    public boolean isOfTheNetwork(byte[] content, byte[] signature) {
        return Arrays.equals(content, signature);
    }
}
