package org.treecast.daemon.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;

/** Sends whole IP packets out of one interface, many with each system call. */
final class RawSocket {
    /** Where the packets enter the kernel. */
    enum Layer {
        /** The IP stack, which hands a copy to this host's listeners past any reverse-path filter. */
        IPV4,
        IPV6,
        /** The device itself, past the firewall. For multicast and broadcast only. */
        LINK
    }

    private static final int IPPROTO_RAW = 255;
    private static final int SOL_IPV6 = 41;
    private static final int IP_PKTINFO = 8;
    private static final int IP_NODEFRAG = 22;
    private static final int SO_BROADCAST = 6;
    private static final byte MAC_BYTES = 6;
    private static final int IPV6_MULTICAST_IF = 17;
    private static final int SO_SNDBUF = 7;
    private static final int IPV6_MTU_DISCOVER = 23;
    private static final int USE_DEVICE_MTU = 3;

    /** It must fill before the device's queue does, which drops packets and says nothing. */
    private static final int SEND_BUFFER_BYTES = 256 << 10;

    private static final int NAME_BYTES = 32;
    private static final int CONTROL_BYTES = 32;
    private static final int SLOT_BYTES = NAME_BYTES + CONTROL_BYTES;
    /** Room for what is pending when the device stalls, and for one whole batch more, however small its packets. */
    private static final int SLOTS = 2560;

    private static final int MEMORY_BYTES = 384 << 10;
    private static final int FLUSH_PACKETS = 64;
    private static final int FLUSH_BYTES = 128 << 10;
    private static final long RETRY_NANOS = Nanos.millis(1);
    private static final short IN_PLACE_OF_ID_ZERO = (short) 0x8000;

    private final Loop loop;
    private final Layer layer;
    private final int socket;
    private final Runnable onRoom;
    private final MessageVector vector = new MessageVector(SLOTS);
    private final ByteBuffer slots = Libc.struct(SLOTS * SLOT_BYTES);
    /** The same memory, for the fields that are in the network's byte order. */
    private final ByteBuffer names = slots.duplicate().order(ByteOrder.BIG_ENDIAN);

    private final ByteBuffer memory = Libc.struct(MEMORY_BYTES);
    private final ByteBuf packets = Unpooled.wrappedBuffer(memory).clear();
    private final long memoryAddress = Libc.addressOf(memory);
    private final Alarm flusher;
    private int sent;
    private int queued;
    private int lastError;
    private boolean stalled;

    RawSocket(Loop loop, Layer layer, int device, Runnable onRoom) throws IOException {
        this.loop = loop;
        this.layer = layer;
        this.onRoom = onRoom;
        this.flusher = new Alarm(loop, this::flushAndResume);
        int family = layer == Layer.LINK ? Libc.AF_PACKET : layer == Layer.IPV4 ? Libc.AF_INET : Libc.AF_INET6;
        socket = layer == Layer.LINK
                ? Libc.open(family, Libc.SOCK_DGRAM, 0)
                : Libc.open(family, Libc.SOCK_RAW, IPPROTO_RAW);
        Libc.setOption(socket, Libc.SOL_SOCKET, SO_SNDBUF, SEND_BUFFER_BYTES);
        if (layer == Layer.IPV4) {
            Libc.setOption(socket, Libc.SOL_SOCKET, SO_BROADCAST, 1);
            Libc.setOption(socket, 0, IP_NODEFRAG, 1);
        } else if (layer == Layer.IPV6) {
            Libc.setOption(socket, SOL_IPV6, IPV6_MULTICAST_IF, device);
            // Packets are cut to the device's MTU, and would be refused where a router has advertised a lower one.
            Libc.setOption(socket, SOL_IPV6, IPV6_MTU_DISCOVER, USE_DEVICE_MTU);
        }
        long first = Libc.addressOf(slots);
        for (int i = 0; i < SLOTS; i++) {
            int at = i * SLOT_BYTES;
            slots.putShort(at, (short) family);
            vector.setName(i, first + at, NAME_BYTES);
            switch (layer) {
                case IPV4 -> {
                    slots.putLong(at + NAME_BYTES, 28)
                            .putInt(at + NAME_BYTES + 12, IP_PKTINFO)
                            .putInt(at + NAME_BYTES + 16, device);
                    vector.setControl(i, first + at + NAME_BYTES, CONTROL_BYTES);
                }
                case IPV6 -> slots.putInt(at + 24, device);
                case LINK -> slots.putInt(at + 4, device).put(at + 11, MAC_BYTES);
            }
        }
    }

    boolean hasRoom() {
        return !stalled;
    }

    /** The latest error since the last call; 0 for none. */
    int takeError() {
        int error = lastError;
        lastError = 0;
        return error;
    }

    /** @param nextHop what the route or the frame is chosen for; null for the packet's own destination */
    void send(ByteBuf source, int index, int length, @Nullable IpAddress nextHop) {
        int at = packets.writerIndex();
        if (queued == SLOTS || at + length > MEMORY_BYTES) {
            loop.counters().named("lan_packets_dropped_backlog").increment();
            return;
        }
        packets.writeBytes(source, index, length);
        boolean v4 = packets.getByte(at) >> 4 == 4;
        IpAddress to = nextHop != null
                ? nextHop
                : v4
                        ? IpAddress.v4(packets.getInt(at + 16))
                        : new IpAddress(packets.getLong(at + 24), packets.getLong(at + 32));
        int slot = queued * SLOT_BYTES;
        switch (layer) {
            case IPV4 -> {
                // The route is looked up for the packet's own source, or a listener here that has named it would get
                // no copy.
                names.putInt(slot + 4, (int) to.low()).putInt(slot + NAME_BYTES + 20, packets.getInt(at + 12));
                // The kernel replaces an IP ID of 0, differently in each fragment, which would break reassembly.
                if (packets.getShort(at + 4) == 0 && (packets.getShort(at + 6) & 0x3FFF) != 0) {
                    packets.setShort(at + 4, IN_PLACE_OF_ID_ZERO);
                }
            }
            case IPV6 -> names.putLong(slot + 8, to.high()).putLong(slot + 16, to.low());
            case LINK ->
                names.putShort(slot + 2, (short) (v4 ? 0x0800 : 0x86DD)).putLong(slot + 12, macOf(to) << Short.SIZE);
        }
        vector.setData(queued++, memoryAddress + at, length);
        if (!stalled && (queued >= FLUSH_PACKETS || packets.writerIndex() >= FLUSH_BYTES)) {
            flush();
        } else if (!stalled) {
            flusher.soon();
        }
    }

    void close() {
        flush();
        flusher.cancel();
        Libc.close(socket);
    }

    /** RFC 1112, section 6.4, and RFC 2464, section 7. */
    private static long macOf(IpAddress destination) {
        if (!destination.isMulticast()) {
            return 0xFFFF_FFFF_FFFFL;
        }
        return destination.isV4()
                ? 0x0100_5E00_0000L | (destination.low() & 0x7F_FFFF)
                : 0x3333_0000_0000L | (destination.low() & 0xFFFF_FFFFL);
    }

    private void flushAndResume() {
        boolean wasStalled = stalled;
        flush();
        if (wasStalled && !stalled) {
            onRoom.run();
        }
    }

    private void flush() {
        while (sent < queued) {
            int count = Libc.sendmmsg(socket, vector.addressOf(sent), queued - sent, 0);
            if (count > 0) {
                sent += count;
            } else if (Libc.errno() == Libc.EAGAIN) {
                stalled = true;
                flusher.in(RETRY_NANOS);
                return;
            } else {
                lastError = Libc.errno();
                loop.counters().named("lan_send_failures").increment();
                sent++;
            }
        }
        stalled = false;
        sent = 0;
        queued = 0;
        packets.clear();
    }
}
