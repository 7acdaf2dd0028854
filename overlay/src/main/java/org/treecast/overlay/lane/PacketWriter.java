package org.treecast.overlay.lane;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Environment;

/** Numbers a lane's packets, seals them, and sends them to where the peer was last heard from. */
final class PacketWriter {
    private final Environment env;
    private final DatagramPort port;
    private final LaneCipher cipher;
    private final LaneListener listener;
    private final Counters.Counter sent;
    private final ByteBuf content = Unpooled.wrappedBuffer(new byte[PathSearch.LARGEST_BYTES]);
    private HostPort address;
    private long nextNumber;

    PacketWriter(Environment env, DatagramPort port, LaneCipher cipher, HostPort address, LaneListener listener) {
        this.env = env;
        this.port = port;
        this.cipher = cipher;
        this.address = address;
        this.listener = listener;
        this.sent = env.counters().named("lane_packets_sent");
    }

    long nextNumber() {
        return nextNumber;
    }

    /** Returns whether that is a new address. */
    boolean redirect(HostPort to) {
        boolean moved = !to.equals(address);
        address = to;
        return moved;
    }

    /** The buffer for the next packet's content. */
    ByteBuf begin() {
        return content.clear();
    }

    /** Sends what has been written since {@link #begin}, and returns the size of the UDP payload. */
    int finish() {
        int bytes = content.readableBytes() + LaneCipher.OVERHEAD_BYTES;
        ByteBuf packet = env.allocator().ioBuffer(bytes);
        cipher.seal(nextNumber++, content, packet);
        port.send(address, packet);
        sent.increment();
        listener.onSent(bytes + SentPacket.IP_HEADER_BYTES);
        return bytes;
    }
}
