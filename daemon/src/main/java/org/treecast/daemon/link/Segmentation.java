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

/**
 * GSO for one UDP socket: many packets in one system call. A kernel that has it may still refuse it on a device without
 * checksum offload. The socket then does without, and QUIC sends the lost packets again.
 */
@SuppressWarnings("FutureReturnValueIgnored") // It is the promise that was passed in.
final class Segmentation extends ChannelOutboundHandlerAdapter implements SegmentedDatagramPacketAllocator {
    /** Together they must fit one UDP datagram of 65,507 bytes. */
    private static final int MAX_SEGMENTS = 48;

    private static final int EIO = 5;
    private static final int EINVAL = 22;

    private final Site site;
    private int maxSegments;

    Segmentation(Site site) {
        this.site = site;
        maxSegments = site.loop().usesEpoll()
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
        context.write(
                packet,
                packet instanceof SegmentedDatagramPacket ? promise.unvoid().addListener(this::onWritten) : promise);
    }

    private void onWritten(Future<?> write) {
        if (write.cause() instanceof Errors.NativeIoException error
                && (error.expectedErr() == -EIO || error.expectedErr() == -EINVAL)) {
            site.counters().named("link_gso_refusals").increment();
            maxSegments = 0;
        }
    }
}
