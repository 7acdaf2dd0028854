package org.treecast.daemon.keys;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.math.ec.ECPoint;
import org.bouncycastle.util.Arrays;
import org.treecast.overlay.env.NodeId;

/** A public key. */
final class VerifyingKey {
    static final int COMPRESSED_BYTES = 1 + Curve.SCALAR_BYTES;

    /** What precedes an uncompressed P-256 point in a SubjectPublicKeyInfo (RFC 5480). */
    private static final byte[] X509_PREFIX =
            HexFormat.of().parseHex("3059301306072a8648ce3d020106082a8648ce3d030107034200");

    private final ECPublicKeyParameters key;
    private final NodeId id;

    VerifyingKey(ECPoint point) {
        key = new ECPublicKeyParameters(point, Curve.P256);
        id = idOf(x509());
    }

    /** @throws IllegalArgumentException if the bytes are no point on the curve */
    static VerifyingKey decompress(byte[] compressed) {
        return new VerifyingKey(Curve.P256.getCurve().decodePoint(compressed));
    }

    static NodeId idOf(byte[] x509) {
        ByteBuffer hash = ByteBuffer.wrap(Curve.hash(x509));
        return new NodeId(hash.getLong(), hash.getLong());
    }

    NodeId id() {
        return id;
    }

    byte[] x509() {
        return Arrays.concatenate(X509_PREFIX, key.getQ().getEncoded(false));
    }

    byte[] compressed() {
        return key.getQ().getEncoded(true);
    }

    boolean verifies(byte[] hash, Signature signature) {
        var verifier = new ECDSASigner();
        verifier.init(false, key);
        return verifier.verifySignature(hash, signature.r(), signature.s());
    }
}
