package org.treecast.daemon.keys;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.bouncycastle.util.BigIntegers;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Notary;

/** A seal is the writer's compressed public key, then the r and s of its signature. */
final class Seals implements Notary {
    /** What TLS 1.3 signs starts with 64 spaces (RFC 8446, section 4.4.3), so neither can pass for the other. */
    private static final byte[] DOMAIN = "treecast seal 1\0".getBytes(US_ASCII);

    private static final int R_OFFSET = VerifyingKey.COMPRESSED_BYTES;
    private static final int S_OFFSET = R_OFFSET + Curve.SCALAR_BYTES;
    private static final int SEAL_BYTES = S_OFFSET + Curve.SCALAR_BYTES;

    /** A parsed key and its tables take a few kilobytes. */
    private static final int MAX_CACHED_KEYS = 1024;

    private final Map<NodeId, VerifyingKey> recentWriters = new LinkedHashMap<>(16, 0.75f, true);
    private final SigningKey key;

    Seals(SigningKey key) {
        this.key = key;
    }

    @Override
    public byte[] seal(byte[] content) {
        Signature signature = key.sign(Curve.hash(DOMAIN, content));
        return ByteBuffer.allocate(SEAL_BYTES)
                .put(key.verifyingKey().compressed())
                .put(BigIntegers.asUnsignedByteArray(Curve.SCALAR_BYTES, signature.r()))
                .put(BigIntegers.asUnsignedByteArray(Curve.SCALAR_BYTES, signature.s()))
                .array();
    }

    @Override
    public boolean verifies(NodeId writer, byte[] content, byte[] seal) {
        if (seal.length != SEAL_BYTES) {
            return false;
        }
        var signature = new Signature(
                new BigInteger(1, seal, R_OFFSET, Curve.SCALAR_BYTES),
                new BigInteger(1, seal, S_OFFSET, Curve.SCALAR_BYTES));
        VerifyingKey writerKey = keyOf(writer, Arrays.copyOf(seal, R_OFFSET));
        return writerKey != null
                && signature.equals(signature.canonical())
                && writerKey.verifies(Curve.hash(DOMAIN, content), signature);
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
