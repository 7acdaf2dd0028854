package org.treecast.daemon.lan;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.daemon.host.HostGroups;
import org.treecast.daemon.lan.RawSocket.Layer;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.gateway.lan.Fragments;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.gateway.lan.LanOutput;
import org.treecast.overlay.gateway.lan.Packets;

/**
 * Puts packets on one LAN, and hands them to this host's listeners.
 *
 * <p>The IP stack does both at once. But on a host that tracks connections it may also masquerade, and so give another
 * site's packet this host's address. There the LAN gets each packet as a frame, past the firewall, and the host's
 * listeners get a copy whose TTL of 0 keeps it off the LAN.
 */
final class LanSender implements LanOutput {
    private static final Path PROC = Path.of("/proc");

    /** It stays 0 until a firewall rule needs connections tracked, as NAT does. */
    private static final Path TRACKED_CONNECTIONS = PROC.resolve("sys/net/netfilter/nf_conntrack_count");

    private static final long TRACKING_CHECK_NANOS = Nanos.millis(100);
    private static final long GROUPS_MAX_AGE_NANOS = Nanos.seconds(1);

    /**
     * Linux keeps a TTL of 0 off the wire only on the route of a group that the host has joined, as it has this one.
     */
    private static final IpAddress ALL_HOSTS = IpAddress.parse("224.0.0.1");

    private final Loop loop;
    private final String name;
    private final Runnable onRoom;
    private final List<RawSocket> open = new ArrayList<>();
    private final ByteBuf copy = Unpooled.buffer();
    private @Nullable NetworkDevice device;
    private @Nullable RawSocket v4;
    private @Nullable RawSocket v6;
    private @Nullable RawSocket frames;
    private boolean tracking;
    private long trackingCheckedAt;
    private @Nullable HostGroups hostGroups;
    private long hostGroupsReadAt;

    LanSender(Loop loop, String name, Runnable onRoom) {
        this.loop = loop;
        this.name = name;
        this.onRoom = onRoom;
        this.trackingCheckedAt = loop.nowNanos() - TRACKING_CHECK_NANOS;
    }

    /** Opens the sockets that the device needs now. For one with another index, {@link #close} must come first. */
    void attach(NetworkDevice now) throws IOException {
        device = now;
        v4 = v4 == null ? open(Layer.IPV4, now) : v4;
        frames = frames == null && now.takesFrames() ? open(Layer.LINK, now) : frames;
        if (v6 == null
                && now.state().addresses().stream()
                        .anyMatch(own -> !own.address().isV4())) {
            v6 = open(Layer.IPV6, now);
        }
    }

    @Override
    public void send(ByteBuf source, int index, int length) {
        if (frames == null || !isTracking()) {
            sendThroughStack(source, index, length, null);
            return;
        }
        IpHeader header = IpHeader.read(source, index, length);
        if (header.isControl() && isOwn(header.source())) {
            sendThroughStack(source, index, length, null);
            return;
        }
        frames.send(source, index, length, header.destination());
        if (!header.isControl() && isWantedHere(header)) {
            copy.clear().writeBytes(source, index, length);
            Packets.setTtl(header, copy, 0);
            if (header.source().isV4()) {
                // Fragments from a socket with IP_NODEFRAG are not tracked, so this copy keeps its source too.
                Fragments.halve(copy, piece -> sendThroughStack(piece, 0, piece.writerIndex(), ALL_HOSTS));
            } else {
                sendThroughStack(copy, 0, length, null);
            }
        }
    }

    @Override
    public void sendUnicast(IpAddress nextHop, ByteBuf packet) {
        sendThroughStack(packet, 0, packet.writerIndex(), nextHop);
    }

    @Override
    public boolean hasRoom() {
        for (RawSocket socket : open) {
            if (!socket.hasRoom()) {
                return false;
            }
        }
        return true;
    }

    @Override
    public void onOwnReport() {
        hostGroups = null;
    }

    /** The latest error of any socket since the last call; 0 for none. */
    int takeError() {
        return open.stream().mapToInt(RawSocket::takeError).max().orElse(0);
    }

    void close() {
        open.forEach(RawSocket::close);
        open.clear();
        v4 = null;
        v6 = null;
        frames = null;
    }

    private RawSocket open(Layer layer, NetworkDevice on) throws IOException {
        var socket = new RawSocket(loop, layer, on.index(), onRoom);
        open.add(socket);
        return socket;
    }

    private void sendThroughStack(ByteBuf source, int index, int length, @Nullable IpAddress nextHop) {
        RawSocket socket = source.getByte(index) >> 4 == 4 ? v4 : v6;
        if (socket == null) {
            loop.counters().named("lan_send_failures").increment();
        } else {
            socket.send(source, index, length, nextHop);
        }
    }

    private boolean isOwn(IpAddress address) {
        return device != null
                && device.state().addresses().stream().map(IpPrefix::address).anyMatch(address::equals);
    }

    private boolean isWantedHere(IpHeader header) {
        if (!header.destination().isMulticast()) {
            return true;
        }
        if (hostGroups == null || loop.nowNanos() - hostGroupsReadAt > GROUPS_MAX_AGE_NANOS) {
            hostGroups = HostGroups.read(PROC);
            hostGroupsReadAt = loop.nowNanos();
        }
        return hostGroups.wants(name, header.source(), header.destination());
    }

    /** Once true it stays so, since the count also falls to 0 when the table is flushed. */
    private boolean isTracking() {
        if (!tracking && loop.nowNanos() - trackingCheckedAt >= TRACKING_CHECK_NANOS) {
            trackingCheckedAt = loop.nowNanos();
            try (InputStream count = Files.newInputStream(TRACKED_CONNECTIONS)) {
                tracking = count.read() > '0';
            } catch (IOException notInThisKernel) {
                tracking = false;
            }
        }
        return tracking;
    }
}
