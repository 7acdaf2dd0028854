package org.treecast.overlay.lane;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Protects one direction of a lane with AES-128-GCM. The packet's number is the nonce, and the header is authenticated
 * with the content. Each run of 2^22 packets has a key of its own, well within the limit of RFC 9001, section 6.6. As
 * in TLS 1.3, both the key and the next secret come from the present secret by HKDF-Expand (RFC 5869).
 */
public final class LaneCipher {
    /** The first byte of each packet, and the lane's version. RFC 9443 gives 4 to 15 to no protocol. */
    public static final int FIRST_BYTE = 8;

    /** The first byte, the lane's ID, and the low 32 bits of the packet's number. */
    static final int HEADER_BYTES = 9;

    static final int EPOCH_BITS = 22;

    private static final int TAG_BYTES = 16;
    static final int OVERHEAD_BYTES = HEADER_BYTES + TAG_BYTES;

    private static final int KEY_BYTES = 16;
    private static final int NONCE_BYTES = 12;

    private final int id;
    private final Cipher cipher;
    private final ByteBuffer nonce = ByteBuffer.allocate(NONCE_BYTES);
    private final ByteBuffer packet = ByteBuffer.allocate(PathSearch.LARGEST_BYTES);

    /** The keys of the last epoch, this one and the next; the secret is that of the epoch after those. */
    private final SecretKeySpec[] keys = new SecretKeySpec[3];

    private byte[] secret;
    private long epoch = -2;

    LaneCipher(int id, byte[] secret) {
        this.id = id;
        this.secret = secret;
        try {
            cipher = Cipher.getInstance("AES/GCM/NoPadding");
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java platform has AES-GCM", e);
        }
        advanceTo(0);
    }

    public static boolean begins(ByteBuf datagram) {
        return datagram.isReadable() && datagram.getByte(datagram.readerIndex()) == FIRST_BYTE;
    }

    static boolean isPlausible(ByteBuf datagram) {
        int bytes = datagram.readableBytes();
        return begins(datagram) && bytes > OVERHEAD_BYTES && bytes <= PathSearch.LARGEST_BYTES;
    }

    static int id(ByteBuf datagram) {
        return datagram.getInt(datagram.readerIndex() + 1);
    }

    /** The number with the datagram's low bits that lies nearest to this one. */
    static long number(ByteBuf datagram, long near) {
        return near + (datagram.getInt(datagram.readerIndex() + 5) - (int) near);
    }

    /** Writes the packet of that number. No number may be used twice, and they must rise. */
    void seal(long number, ByteBuf content, ByteBuf out) {
        advanceTo(number >>> EPOCH_BITS);
        packet.put(0, (byte) FIRST_BYTE).putInt(1, id).putInt(5, (int) number);
        try {
            begin(Cipher.ENCRYPT_MODE, keys[1], number);
            int bytes = cipher.doFinal(content.array(), 0, content.writerIndex(), packet.array(), HEADER_BYTES);
            out.writeBytes(packet.array(), 0, HEADER_BYTES + bytes);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Fills {@code content} from a plausible datagram. Returns false unless the peer sealed it under that number. */
    boolean open(long number, ByteBuf datagram, ByteBuf content) {
        long ahead = (number >>> EPOCH_BITS) - epoch;
        if (number < 0 || Math.abs(ahead) > 1) {
            return false;
        }
        int bytes = datagram.readableBytes();
        datagram.getBytes(datagram.readerIndex(), packet.array(), 0, bytes);
        try {
            begin(Cipher.DECRYPT_MODE, keys[1 + (int) ahead], number);
            content.setIndex(0, cipher.doFinal(packet.array(), HEADER_BYTES, bytes - HEADER_BYTES, content.array(), 0));
        } catch (AEADBadTagException forged) {
            return false;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
        advanceTo(number >>> EPOCH_BITS);
        return true;
    }

    private void begin(int mode, SecretKeySpec key, long number) throws GeneralSecurityException {
        nonce.putLong(NONCE_BYTES - Long.BYTES, number);
        cipher.init(mode, key, new GCMParameterSpec(TAG_BYTES * Byte.SIZE, nonce.array()));
        cipher.updateAAD(packet.array(), 0, HEADER_BYTES);
    }

    private void advanceTo(long wanted) {
        for (; epoch < wanted; epoch++) {
            keys[0] = keys[1];
            keys[1] = keys[2];
            keys[2] = new SecretKeySpec(Arrays.copyOf(expand("treecast lane key"), KEY_BYTES), "AES");
            secret = expand("treecast lane next");
        }
    }

    private byte[] expand(String label) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(secret, mac.getAlgorithm()));
            mac.update(label.getBytes(US_ASCII));
            mac.update((byte) 1);
            return mac.doFinal();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java platform has HMAC-SHA-256", e);
        }
    }
}
