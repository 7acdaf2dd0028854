package org.treecast.daemon.transfer.protocol;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * AES-256-GCM with the key of one push. A message is its nonce, the ciphertext and the tag. Each party counts its
 * nonces up from a random one of 96 bits, so no two meet. With a key of zeros, messages go as they are: the links
 * encrypt them anyway, and a second cipher would double a receiver's work. For one thread.
 */
public final class PushCipher {
    private static final int NONCE_BYTES = 12;
    private static final int TAG_BYTES = 16;

    private final SecretKeySpec key;
    private @Nullable Cipher cipher;
    private int noncePrefix;
    private long nonceCounter;

    /** @param randomness a secure one, asked for only if there is a key */
    public PushCipher(byte[] key, Supplier<RandomGenerator> randomness) {
        this.key = new SecretKeySpec(key, "AES");
        if (!Arrays.equals(key, new byte[key.length])) {
            RandomGenerator random = randomness.get();
            noncePrefix = random.nextInt();
            nonceCounter = random.nextLong();
            try {
                cipher = Cipher.getInstance("AES/GCM/NoPadding");
            } catch (GeneralSecurityException e) {
                throw new IllegalStateException("every Java has AES-GCM", e);
            }
        }
    }

    public ByteBuffer seal(PushMessage message) {
        ByteBuffer plain = PushCodec.encode(message);
        if (cipher == null) {
            return plain;
        }
        ByteBuffer sealed = ByteBuffer.allocate(NONCE_BYTES + plain.remaining() + TAG_BYTES);
        sealed.putInt(noncePrefix).putLong(nonceCounter++);
        try {
            cipher.init(Cipher.ENCRYPT_MODE, key, nonceOf(sealed.array()));
            cipher.doFinal(plain, sealed);
            return sealed.flip();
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
        if (cipher == null) {
            return PushCodec.decode(ByteBuffer.wrap(sealed), blocks);
        } else if (sealed.length < NONCE_BYTES + TAG_BYTES) {
            return null;
        }
        try {
            cipher.init(Cipher.DECRYPT_MODE, key, nonceOf(sealed));
            byte[] plain = cipher.doFinal(sealed, NONCE_BYTES, sealed.length - NONCE_BYTES);
            return PushCodec.decode(ByteBuffer.wrap(plain), blocks);
        } catch (AEADBadTagException forged) {
            return null;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    private static GCMParameterSpec nonceOf(byte[] sealed) {
        return new GCMParameterSpec(Byte.SIZE * TAG_BYTES, sealed, 0, NONCE_BYTES);
    }
}
