package org.treecast.daemon.transfer.protocol;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.random.RandomGenerator;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * AES-256-GCM with the key of one push. A message is its nonce, the ciphertext and the tag. Each party counts its
 * nonces up from a random one of 96 bits, so no two meet. For one thread.
 */
public final class PushCipher {
    private static final int NONCE_BYTES = 12;
    private static final int TAG_BYTES = 16;

    private final SecretKeySpec key;
    private final Cipher cipher;
    private final int noncePrefix;
    private long nonceCounter;

    /** @param random a secure one */
    public PushCipher(byte[] key, RandomGenerator random) {
        this.key = new SecretKeySpec(key, "AES");
        noncePrefix = random.nextInt();
        nonceCounter = random.nextLong();
        try {
            cipher = Cipher.getInstance("AES/GCM/NoPadding");
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java has AES-GCM", e);
        }
    }

    public byte[] seal(PushMessage message) {
        ByteBuffer plain = PushCodec.encode(message);
        ByteBuffer sealed = ByteBuffer.allocate(NONCE_BYTES + plain.remaining() + TAG_BYTES);
        sealed.putInt(noncePrefix).putLong(nonceCounter++);
        try {
            start(Cipher.ENCRYPT_MODE, sealed.array());
            cipher.doFinal(plain.array(), plain.arrayOffset(), plain.remaining(), sealed.array(), NONCE_BYTES);
            return sealed.array();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    /**
     * Returns null for what was not sealed with this key, or is malformed.
     *
     * @param blocks as for {@link PushCodec#decode}
     */
    public @Nullable PushMessage open(byte[] sealed, int blocks) {
        if (sealed.length < NONCE_BYTES + TAG_BYTES) {
            return null;
        }
        try {
            start(Cipher.DECRYPT_MODE, sealed);
            byte[] plain = cipher.doFinal(sealed, NONCE_BYTES, sealed.length - NONCE_BYTES);
            return PushCodec.decode(ByteBuffer.wrap(plain), blocks);
        } catch (AEADBadTagException forged) {
            return null;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    private void start(int mode, byte[] sealed) throws GeneralSecurityException {
        cipher.init(mode, key, new GCMParameterSpec(Byte.SIZE * TAG_BYTES, sealed, 0, NONCE_BYTES));
    }
}
