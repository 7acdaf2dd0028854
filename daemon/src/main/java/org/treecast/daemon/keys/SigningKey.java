package org.treecast.daemon.keys;

import java.math.BigInteger;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.SecureRandom;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.ECParameterSpec;
import java.security.spec.ECPrivateKeySpec;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.crypto.signers.HMacDSAKCalculator;
import org.bouncycastle.math.ec.FixedPointCombMultiplier;
import org.bouncycastle.util.BigIntegers;

/** A private key. */
final class SigningKey {
    private final ECPrivateKeyParameters key;
    private final VerifyingKey verifyingKey;

    /** @throws IllegalArgumentException if the number is no key */
    SigningKey(BigInteger secret) {
        key = new ECPrivateKeyParameters(secret, Curve.P256);
        verifyingKey = new VerifyingKey(new FixedPointCombMultiplier().multiply(Curve.P256.getG(), secret));
    }

    static SigningKey random() {
        return new SigningKey(BigIntegers.createRandomInRange(
                BigInteger.ONE, Curve.ORDER.subtract(BigInteger.ONE), new SecureRandom()));
    }

    byte[] secret() {
        return BigIntegers.asUnsignedByteArray(Curve.SCALAR_BYTES, key.getD());
    }

    VerifyingKey verifyingKey() {
        return verifyingKey;
    }

    /** Deterministic, after RFC 6979. */
    Signature sign(byte[] hash) {
        var signer = new ECDSASigner(new HMacDSAKCalculator(new SHA256Digest()));
        signer.init(true, key);
        BigInteger[] signature = signer.generateSignature(hash);
        return new Signature(signature[0], signature[1]).canonical();
    }

    PrivateKey forTls() {
        try {
            AlgorithmParameters curve = AlgorithmParameters.getInstance("EC");
            curve.init(new ECGenParameterSpec("secp256r1"));
            return KeyFactory.getInstance("EC")
                    .generatePrivate(new ECPrivateKeySpec(key.getD(), curve.getParameterSpec(ECParameterSpec.class)));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java has P-256", e);
        }
    }
}
