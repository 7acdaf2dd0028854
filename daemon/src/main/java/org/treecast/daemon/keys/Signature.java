package org.treecast.daemon.keys;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import org.bouncycastle.util.BigIntegers;

/** An ECDSA signature. */
record Signature(BigInteger r, BigInteger s) {
    static final int BYTES = 2 * Curve.SCALAR_BYTES;

    /** Anyone can turn (r, s) into the equally valid (r, n - s). This is the one of the two with the lower s. */
    Signature canonical() {
        return new Signature(r, s.min(Curve.ORDER.subtract(s)));
    }

    /** Reads what {@link #bytes} wrote. */
    static Signature read(byte[] bytes, int offset) {
        return new Signature(
                new BigInteger(1, bytes, offset, Curve.SCALAR_BYTES),
                new BigInteger(1, bytes, offset + Curve.SCALAR_BYTES, Curve.SCALAR_BYTES));
    }

    byte[] bytes() {
        return ByteBuffer.allocate(BYTES)
                .put(BigIntegers.asUnsignedByteArray(Curve.SCALAR_BYTES, r))
                .put(BigIntegers.asUnsignedByteArray(Curve.SCALAR_BYTES, s))
                .array();
    }
}
