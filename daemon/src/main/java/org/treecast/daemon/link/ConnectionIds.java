package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.quic.QuicConnectionIdGenerator;
import java.nio.ByteBuffer;
import java.security.SecureRandom;

/** Random QUIC connection IDs that all start with one random prefix, so that a stray datagram is cheap to recognise. */
final class ConnectionIds implements QuicConnectionIdGenerator {
    static final int BYTES = 12;

    private final SecureRandom random = new SecureRandom();
    private final int prefix = random.nextInt();

    boolean isOursAt(ByteBuf packet, int index) {
        return index + BYTES <= packet.writerIndex() && packet.getInt(index) == prefix;
    }

    @Override
    public ByteBuffer newId(int length) {
        byte[] id = new byte[length];
        random.nextBytes(id);
        return ByteBuffer.wrap(id).putInt(0, prefix);
    }

    @Override
    public ByteBuffer newId(ByteBuffer input, int length) {
        return newId(length);
    }

    @Override
    public int maxConnectionIdLength() {
        return BYTES;
    }

    @Override
    public boolean isIdempotent() {
        return false;
    }
}
