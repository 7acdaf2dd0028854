package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.function.IntConsumer;

/**
 * Sees a TCP socket's bytes before TLS does. TLS can do nothing with part of a record, and across a narrow link a full
 * one comes in a dozen packets, each of which would wake the loop. So the kernel is told how many bytes to wait for.
 */
final class RecordWaiter extends ChannelInboundHandlerAdapter {
    /** A record's header ends in two bytes of length (RFC 8446, section 5.1). */
    private static final int HEADER_BYTES = 5;
    /** Waiting for fewer would save less than it costs. */
    private static final int LEAST_BYTES = 3000;

    private IntConsumer wakeAfter = bytes -> {};
    private long bytesRead;
    private int headerBytes;
    private int length;
    private int missing;
    private int awaited = 1;

    /** @param lowMark sets how many bytes the socket must hold before it is readable */
    void enable(IntConsumer lowMark) {
        wakeAfter = lowMark;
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
        await(missing >= LEAST_BYTES ? missing : 1);
        context.fireChannelReadComplete();
    }

    private void await(int bytes) {
        if (bytes != awaited) {
            awaited = bytes;
            wakeAfter.accept(bytes);
        }
    }
}
