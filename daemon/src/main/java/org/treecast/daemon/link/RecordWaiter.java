package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.function.IntConsumer;
import java.util.function.IntSupplier;

/**
 * Sees a TCP socket's bytes before TLS does. Nothing can be done with part of a record or of a frame, and across a
 * narrow link one comes in dozens of packets, each of which would wake the loop. So the kernel is told how many bytes
 * to wait for.
 */
final class RecordWaiter extends ChannelInboundHandlerAdapter {
    /** A record's header ends in two bytes of length (RFC 8446, section 5.1). */
    private static final int HEADER_BYTES = 5;
    /** Waiting for fewer would save less than it costs. */
    private static final int LEAST_BYTES = 3000;

    /** For more than half of its first receive buffer, Linux would resize the buffer and clamp the window. */
    private static final int MOST_BYTES = 48 << 10;

    private IntConsumer wakeAfter = bytes -> {};
    private IntSupplier restOfFrame = () -> 0;
    private long bytesRead;
    private int headerBytes;
    private int length;
    private int missing;
    private int awaited = 1;

    /**
     * @param lowMark sets how many bytes the socket must hold before it is readable
     * @param missingFromFrame what the records that are whole have left out of the frame that they began
     */
    void enable(IntConsumer lowMark, IntSupplier missingFromFrame) {
        wakeAfter = lowMark;
        restOfFrame = missingFromFrame;
    }

    /** The bytes read. Part of a record is a sign of life too, so asking ends the present wait. */
    long arrivals() {
        await(1);
        return bytesRead;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf input = (ByteBuf) message;
        bytesRead += input.readableBytes();
        int index = input.readerIndex();
        while (index < input.writerIndex()) {
            if (missing > 0) {
                int part = Math.min(missing, input.writerIndex() - index);
                missing -= part;
                index += part;
            } else {
                length = (length << Byte.SIZE | input.getUnsignedByte(index++)) & 0xffff;
                headerBytes = (headerBytes + 1) % HEADER_BYTES;
                missing = headerBytes == 0 ? length : 0;
            }
        }
        context.fireChannelRead(input);
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        // A record is longer than what it holds, so this is never more than the peer has yet to send.
        int readOfRecord = missing > 0 ? length - missing : 0;
        int due = Math.max(missing, restOfFrame.getAsInt() - readOfRecord);
        await(due >= LEAST_BYTES ? Math.min(due, MOST_BYTES) : 1);
        context.fireChannelReadComplete();
    }

    private void await(int bytes) {
        if (bytes != awaited) {
            awaited = bytes;
            wakeAfter.accept(bytes);
        }
    }
}
