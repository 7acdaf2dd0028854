package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.unix.FileDescriptor;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.loop.Loop;

/** The writing side of a connection. It flushes once per loop turn, and discards all once the client is gone. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write shuts the output down, which the session hears of.
final class SessionOutput {
    private static final Logger LOG = LoggerFactory.getLogger(SessionOutput.class);

    /** Messages wait while more than this is unsent. */
    static final int MAX_UNSENT_BYTES = 384 << 10;

    /** Counted apart from messages, so that a client that is behind on those can still say {@code LEAVE}. */
    private static final int MAX_UNSENT_REPLY_BYTES = 64 << 10;

    private final Channel channel;
    private final Loop loop;
    private final Runnable onReplySent;
    private final Runnable flush = this::flush;
    private int unsentReplyBytes;
    private boolean flushDue;
    private boolean closed;
    private boolean wrote;

    SessionOutput(Channel channel, Loop loop, Runnable onReplySent) {
        this.channel = channel;
        this.loop = loop;
        this.onReplySent = onReplySent;
    }

    boolean hasRoomForEvents() {
        return closed || channel.isWritable();
    }

    boolean hasRoomForReplies() {
        return closed || unsentReplyBytes < MAX_UNSENT_REPLY_BYTES;
    }

    /** Takes over the buffer. */
    void event(ByteBuf bytes) {
        if (closed) {
            bytes.release();
        } else {
            channel.write(bytes, channel.voidPromise());
            wrote = true;
            flushSoon();
        }
    }

    void event(String line) {
        event(encode(line));
    }

    void reply(String line) {
        if (closed) {
            return;
        }
        ByteBuf bytes = encode(line);
        int size = bytes.readableBytes();
        unsentReplyBytes += size;
        channel.write(bytes).addListener(sent -> {
            unsentReplyBytes -= size;
            onReplySent.run();
        });
        flushSoon();
    }

    boolean isClosed() {
        return closed;
    }

    /**
     * Whether the client has read anything since the last call. The kernel reports room only once the socket's buffer
     * is three quarters empty, which takes a slow reader longer than the stall timeout, so this tries a write.
     */
    boolean clientHasRead() {
        boolean moved = wrote;
        wrote = false;
        ChannelOutboundBuffer unsent = channel.unsafe().outboundBuffer();
        if (unsent == null) {
            return false;
        }
        long before = unsent.totalPendingWriteBytes() - unsent.currentProgress();
        if (channel instanceof UnixChannel socket) {
            writeDirectly(socket.fd(), unsent);
        } else if (channel.unsafe() instanceof AbstractNioChannel.NioUnsafe nio) {
            nio.forceFlush();
        }
        return moved || unsent.totalPendingWriteBytes() - unsent.currentProgress() < before;
    }

    /** Netty's epoll channel has no way to force a flush. */
    private static void writeDirectly(FileDescriptor socket, ChannelOutboundBuffer unsent) {
        try {
            while (unsent.current() instanceof ByteBuf next && next.isDirect() && next.nioBufferCount() == 1) {
                ByteBuffer bytes = next.nioBuffer();
                int written = socket.write(bytes, bytes.position(), bytes.limit());
                if (written == 0) {
                    return;
                }
                unsent.removeBytes(written);
            }
        } catch (IOException gone) {
            LOG.debug("A client has gone, which Netty's own next write will report", gone);
        }
    }

    /** From now on, all that is written is discarded. */
    void markClosed() {
        closed = true;
    }

    void closeOnceSent() {
        closed = true;
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }

    /** Sends what the socket takes at once, and closes it. */
    void closeNow() {
        closed = true;
        channel.flush().close();
    }

    private ByteBuf encode(String line) {
        return ByteBufUtil.writeUtf8(channel.alloc(), line + "\n");
    }

    private void flushSoon() {
        if (!flushDue) {
            flushDue = true;
            loop.atEndOfTurn(flush);
        }
    }

    private void flush() {
        flushDue = false;
        channel.flush();
    }
}
