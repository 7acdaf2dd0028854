package org.treecast.daemon.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandle;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.unix.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.gateway.lan.InterfaceState;
import org.treecast.overlay.gateway.lan.Lan;

/**
 * A packet socket that sees all IP multicast on one interface, and is read on the daemon's loop. It joins no group, so
 * the kernel's limits on memberships do not apply.
 */
final class PacketSocket implements EpollIoHandle {
    private static final int SO_RCVBUF = 8;
    private static final int SO_RCVBUFFORCE = 33;
    private static final int SOL_PACKET = 263;
    private static final int ADD_MEMBERSHIP = 1;
    private static final int STATISTICS = 6;
    private static final int VNET_HEADER = 15;
    private static final short PROMISCUOUS = 1;
    private static final short ALL_MULTICAST = 2;
    private static final byte ALL_PROTOCOLS = 3;
    private static final int VNET_HEADER_BYTES = 10;
    private static final int ETHERNET_BYTES = 14;
    private static final int GSO_UDP_L4 = 5;
    private static final int BUFFER_BYTES = 16 << 20;
    private static final int SLOTS = 32;
    private static final int SLOT_BYTES = (64 << 10) + 128;
    /** Bounded, so that a busy LAN does not starve the links on the same loop. */
    private static final int READS_PER_TURN = 8;

    private final Loop loop;
    private final Lan lan;
    private final int socket;
    private final FileDescriptor descriptor;
    private final int prefixBytes;
    private final MessageVector vector = new MessageVector(SLOTS);
    private final ByteBuffer memory = Libc.struct(SLOTS * SLOT_BYTES);
    private final ByteBuf[] packets = new ByteBuf[SLOTS];
    private final ByteBuffer statistics = Libc.struct(2 * Integer.BYTES);
    private final ByteBuffer statisticsLength = Libc.struct(Integer.BYTES);
    private @Nullable IoRegistration registration;
    private boolean closed;

    PacketSocket(Loop loop, NetworkDevice device, Lan lan) throws IOException {
        this.loop = loop;
        this.lan = lan;
        // The virtio header gives the segment size of GSO datagrams, and comes only with the Ethernet header.
        prefixBytes = device.ethernet() ? VNET_HEADER_BYTES + ETHERNET_BYTES : 0;
        socket = Libc.open(Libc.AF_PACKET, device.ethernet() ? Libc.SOCK_RAW : Libc.SOCK_DGRAM, 0);
        descriptor = new FileDescriptor(socket);
        try {
            bindTo(device);
        } catch (IOException e) {
            Libc.close(socket);
            throw e;
        }
        for (int i = 0; i < SLOTS; i++) {
            vector.setData(i, Libc.addressOf(memory) + (long) i * SLOT_BYTES, SLOT_BYTES);
            packets[i] = Unpooled.wrappedBuffer(memory.slice(i * SLOT_BYTES + prefixBytes, SLOT_BYTES - prefixBytes));
        }
        registration = ((IoEventLoop) loop.eventLoop())
                .register(this)
                .syncUninterruptibly()
                .getNow();
        registration.submit(EpollIoOps.EPOLLIN);
    }

    void refilter(InterfaceState state) throws IOException {
        CaptureFilter.attach(socket, state);
    }

    /** How many packets the kernel has dropped at a full buffer since the last call. */
    long takeDrops() {
        statisticsLength.putInt(0, statistics.capacity());
        return Libc.getsockopt(socket, SOL_PACKET, STATISTICS, statistics, statisticsLength) < 0
                ? 0
                : Integer.toUnsignedLong(statistics.getInt(Integer.BYTES));
    }

    @Override
    public FileDescriptor fd() {
        return descriptor;
    }

    @Override
    public void handle(IoRegistration ready, IoEvent event) {
        int count = SLOTS;
        for (int reads = 0; reads < READS_PER_TURN && count == SLOTS && !closed; reads++) {
            count = Libc.recvmmsg(socket, vector.addressOf(0), SLOTS, 0, 0);
            if (count < 0 && Libc.errno() != Libc.EAGAIN && Libc.errno() != Libc.ENETDOWN) {
                loop.counters().named("lan_receive_failures").increment();
            }
            for (int i = 0; i < count; i++) {
                deliver(i);
            }
        }
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            if (registration != null) {
                registration.cancel();
            }
            Libc.close(socket);
        }
    }

    private void deliver(int slot) {
        int at = slot * SLOT_BYTES;
        int segmentBytes = prefixBytes > 0 && memory.get(at + 1) == GSO_UDP_L4 ? memory.getChar(at + 4) : 0;
        try {
            lan.onPacket(packets[slot].setIndex(0, Math.max(0, vector.received(slot) - prefixBytes)), segmentBytes);
        } catch (RuntimeException bug) {
            loop.survive(bug);
        }
    }

    /** A bridge that snoops hands its host only the groups that the host has joined, unless it is promiscuous. */
    private void bindTo(NetworkDevice device) throws IOException {
        refilter(device.state());
        if (device.ethernet()) {
            Libc.check("offload header", Libc.setOption(socket, SOL_PACKET, VNET_HEADER, 1));
        }
        if (Libc.setOption(socket, Libc.SOL_SOCKET, SO_RCVBUFFORCE, BUFFER_BYTES) < 0) {
            Libc.setOption(socket, Libc.SOL_SOCKET, SO_RCVBUF, BUFFER_BYTES);
        }
        ByteBuffer membership =
                Libc.struct(16).putInt(0, device.index()).putShort(4, device.bridge() ? PROMISCUOUS : ALL_MULTICAST);
        Libc.check("all multicast", Libc.setOption(socket, SOL_PACKET, ADD_MEMBERSHIP, membership));
        ByteBuffer address = Libc.struct(20)
                .putShort(0, (short) Libc.AF_PACKET)
                .put(3, ALL_PROTOCOLS)
                .putInt(4, device.index());
        Libc.check("bind", Libc.bind(socket, address, address.capacity()));
    }
}
