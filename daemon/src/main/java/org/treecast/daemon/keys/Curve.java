package org.treecast.daemon.keys;

import java.math.BigInteger;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.crypto.params.ECDomainParameters;

/**
 * P-256 with SHA-256. The arithmetic is Bouncy Castle's, used without its provider: unlike Java 17's it keeps tables
 * for the generator and for each key, which matters because seals are checked on the loop.
 */
final class Curve {
    static final ECDomainParameters P256 = new ECDomainParameters(CustomNamedCurves.getByName("secp256r1"));
    static final BigInteger ORDER = P256.getN();
    static final int SCALAR_BYTES = 32;

    private Curve() {}

    static byte[] hash(byte[]... parts) {
        try {
            MessageDigest digest = MessageDigest.getInstance("SHA-256");
            for (byte[] part : parts) {
                digest.update(part);
            }
            return digest.digest();
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java has SHA-256", e);
        }
    }
}
