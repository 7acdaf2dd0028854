package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.quic.QuicTokenHandler;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Nanos;

/**
 * QUIC's address validation (RFC 9000, section 8.1.2). It costs a round trip, so it is demanded only under load, when
 * packets from forged addresses would push real peers out. A token is a time, a MAC, and the dialler's first ID.
 */
final class RetryTokens implements QuicTokenHandler {
    private static final String ALGORITHM = "HmacSHA256";
    private static final int MAC_BYTES = 32;
    private static final int ID_OFFSET = Long.BYTES + MAC_BYTES;
    private static final int MAX_ID_BYTES = 20;
    private static final int INVALID = -1;
    private static final long LIFETIME_NANOS = Nanos.seconds(10);

    private final BooleanSupplier underLoad;
    private final LongSupplier clock;
    private final Counters counters;

    /** Made on first use: most daemons are never under load, and Java's cryptography is slow to start. */
    private @Nullable Mac mac;

    RetryTokens(BooleanSupplier underLoad, LongSupplier clock, Counters counters) {
        this.underLoad = underLoad;
        this.clock = clock;
        this.counters = counters;
    }

    @Override
    public boolean writeToken(ByteBuf out, ByteBuf firstId, InetSocketAddress dialler) {
        if (!underLoad.getAsBoolean()) {
            return false;
        }
        counters.named("link_retries_demanded").increment();
        long now = clock.getAsLong();
        byte[] id = ByteBufUtil.getBytes(firstId);
        out.writeLong(now).writeBytes(authenticate(now, dialler, id)).writeBytes(id);
        return true;
    }

    @Override
    public int validateToken(ByteBuf token, InetSocketAddress dialler) {
        if (isValid(token.slice(), dialler)) {
            return ID_OFFSET;
        }
        counters.named("link_bad_tokens").increment();
        return INVALID;
    }

    @Override
    public int maxTokenLength() {
        return ID_OFFSET + MAX_ID_BYTES;
    }

    private boolean isValid(ByteBuf token, InetSocketAddress dialler) {
        if (token.readableBytes() < ID_OFFSET || token.readableBytes() > maxTokenLength()) {
            return false;
        }
        long issued = token.readLong();
        byte[] shown = ByteBufUtil.getBytes(token.readSlice(MAC_BYTES));
        return clock.getAsLong() - issued <= LIFETIME_NANOS
                && MessageDigest.isEqual(shown, authenticate(issued, dialler, ByteBufUtil.getBytes(token)));
    }

    private byte[] authenticate(long issued, InetSocketAddress dialler, byte[] firstId) {
        if (mac == null) {
            mac = newMac();
        }
        byte[] address = dialler.getAddress().getAddress();
        mac.update(ByteBuffer.allocate(Long.BYTES + 2 * Integer.BYTES)
                .putLong(issued)
                .putInt(dialler.getPort())
                .putInt(address.length)
                .flip());
        mac.update(address);
        return mac.doFinal(firstId);
    }

    private static Mac newMac() {
        byte[] key = new byte[MAC_BYTES];
        new SecureRandom().nextBytes(key);
        try {
            Mac keyed = Mac.getInstance(ALGORITHM);
            keyed.init(new SecretKeySpec(key, ALGORITHM));
            return keyed;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every Java has " + ALGORITHM, e);
        }
    }
}
