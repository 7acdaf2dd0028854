package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import org.treecast.daemon.loop.Loop;

/** The writing side of a connection. It flushes once per loop turn, and discards all once the client is gone. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write shuts the output down, which the session hears of.
final class Output {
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
    private boolean dead;

    Output(Channel channel, Loop loop, Runnable onReplySent) {
        this.channel = channel;
        this.loop = loop;
        this.onReplySent = onReplySent;
    }

    boolean hasRoomForEvents() {
        return dead || channel.isWritable();
    }

    boolean hasRoomForReplies() {
        return dead || unsentReplyBytes < MAX_UNSENT_REPLY_BYTES;
    }

    /** Takes over the buffer. */
    void event(ByteBuf bytes) {
        if (dead) {
            bytes.release();
        } else {
            channel.write(bytes, channel.voidPromise());
            flushSoon();
        }
    }

    void event(String line) {
        event(encode(line));
    }

    void reply(String line) {
        if (dead) {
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

    /** Says that nothing more can be written. */
    void onDead() {
        dead = true;
    }

    void closeOnceSent() {
        dead = true;
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }

    /** Sends what the socket takes at once, and closes it. */
    void closeNow() {
        dead = true;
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
