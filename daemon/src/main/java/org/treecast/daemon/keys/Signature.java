package org.treecast.daemon.keys;

import java.math.BigInteger;

/** An ECDSA signature. */
record Signature(BigInteger r, BigInteger s) {
    /** Anyone can turn (r, s) into the equally valid (r, n - s). This is the one of the two with the lower s. */
    Signature canonical() {
        return new Signature(r, s.min(Curve.ORDER.subtract(s)));
    }
}
