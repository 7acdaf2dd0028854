package org.treecast.daemon.link;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DatagramPacket;
import org.treecast.overlay.env.Counters;

/**
 * Drops and counts the datagrams on the port that can neither start nor continue a connection, before QUIC throws an
 * exception for them or answers them. The layout is that of RFC 9000, section 17.
 */
final class DatagramFilter extends ChannelInboundHandlerAdapter {
    private static final int LONG_HEADER = 0x80;
    private static final int TYPE_BITS = 0x30;
    private static final int INITIAL = 0;
    private static final int MIN_INITIAL_BYTES = 1200;
    private static final int VERSION = 1;
    private static final int LONG_HEADER_ID_OFFSET = 6;

    private final ConnectionIds ids;
    private final Counters.Counter noise;
    private final Counters.Counter errors;

    DatagramFilter(ConnectionIds ids, Counters counters) {
        this.ids = ids;
        noise = counters.named("link_noise_datagrams");
        errors = counters.named("link_udp_errors");
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf packet = ((DatagramPacket) message).content();
        if (!packet.isReadable()) {
            // Netty ends each connection with an empty datagram.
            packet.release();
        } else if (isPlausible(packet)) {
            context.fireChannelRead(message);
        } else {
            noise.increment();
            packet.release();
        }
    }

    private boolean isPlausible(ByteBuf packet) {
        int start = packet.readerIndex();
        int first = packet.getUnsignedByte(start);
        if ((first & LONG_HEADER) == 0) {
            return ids.isOursAt(packet, start + 1);
        }
        boolean addressed = (first & TYPE_BITS) == INITIAL
                ? packet.readableBytes() >= MIN_INITIAL_BYTES
                : ids.isOursAt(packet, start + LONG_HEADER_ID_OFFSET);
        return addressed && packet.getInt(start + 1) == VERSION;
    }

    /** An error on the shared socket says nothing of any one connection. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        errors.increment();
    }
}
