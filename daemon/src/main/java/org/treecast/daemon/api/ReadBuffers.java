package org.treecast.daemon.api;

import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;

/**
 * Gives one connection large reads, and hides the end of its input from Netty. Netty's NIO transport closes a Unix
 * socket at the end of the input, whatever {@code ALLOW_HALF_CLOSURE} says, and a half-closed client would lose its
 * replies.
 */
final class ReadBuffers extends DefaultMaxMessagesRecvByteBufAllocator {
    /** Above Linux's default socket buffer, so that one read empties it. */
    private static final int READ_BYTES = 256 << 10;

    /** Bounds the time for which one busy sender keeps the loop. */
    private static final int READS_PER_TURN = 2;

    private boolean sawEnd;

    ReadBuffers() {
        super(READS_PER_TURN);
    }

    /** Whether a read has met the end of the input. The caller must then stop reading. */
    boolean sawEnd() {
        return sawEnd;
    }

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public int guess() {
                return READ_BYTES;
            }

            @Override
            public void lastBytesRead(int bytes) {
                sawEnd |= bytes < 0;
                super.lastBytesRead(Math.max(bytes, 0));
            }
        };
    }
}
