package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.SegmentedDatagramPacket;
import io.netty.handler.codec.quic.EpollQuicUtils;
import io.netty.handler.codec.quic.SegmentedDatagramPacketAllocator;
import io.netty.util.concurrent.Future;
import java.net.InetSocketAddress;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Counters;

/**
 * GSO for one UDP socket: many packets in one system call. A kernel that has it may still refuse it on a device without
 * checksum offload. The socket then does without, and QUIC sends the lost packets again.
 */
@SuppressWarnings("FutureReturnValueIgnored") // It is the promise that was passed in.
final class SegmentationOffload extends ChannelOutboundHandlerAdapter implements SegmentedDatagramPacketAllocator {
    private static final int MAX_SEGMENTS = 48;

    /** The packets of one call must together fit one UDP datagram. */
    private static final int MAX_CALL_BYTES = 65_507;

    /** Every path carries this much, so a refusal is not for the packets' size. */
    private static final int MIN_PACKET_BYTES = 1200;

    private static final int EIO = 5;
    private static final int EINVAL = 22;

    private final Counters counters;
    private int maxSegments;

    SegmentationOffload(Loop loop) {
        counters = loop.counters();
        maxSegments = loop.usesEpoll()
                ? EpollQuicUtils.newSegmentedAllocator(MAX_SEGMENTS).maxNumSegments()
                : 0;
    }

    @Override
    public int maxNumSegments() {
        return maxSegments;
    }

    @Override
    public DatagramPacket newPacket(ByteBuf packets, int segmentBytes, InetSocketAddress recipient) {
        return new SegmentedDatagramPacket(packets, segmentBytes, recipient);
    }

    @Override
    public void write(ChannelHandlerContext context, Object packet, ChannelPromise promise) {
        if (!(packet instanceof SegmentedDatagramPacket train)) {
            context.write(packet, promise);
            return;
        }
        int segmentBytes = train.segmentSize();
        int callBytes = MAX_CALL_BYTES - MAX_CALL_BYTES % segmentBytes;
        ByteBuf packets = train.content();
        while (packets.readableBytes() > callBytes) {
            context.write(newPacket(packets.readRetainedSlice(callBytes), segmentBytes, train.recipient()));
        }
        context.write(train, promise.unvoid().addListener(write -> onWritten(write, segmentBytes)));
    }

    private void onWritten(Future<?> write, int segmentBytes) {
        if (write.cause() instanceof Errors.NativeIoException error
                && (error.expectedErr() == -EIO
                        || (error.expectedErr() == -EINVAL && segmentBytes <= MIN_PACKET_BYTES))) {
            counters.named("link_gso_refusals").increment();
            maxSegments = 0;
        }
    }
}
