package org.treecast.lab.sim;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.DatagramPort;

/** Carries the packets of lanes between the daemons' UDP ports, one by one, through uplinks, NATs and lossy paths. */
final class VirtualDatagrams {
    private static final int IP_HEADER_BYTES = 28;
    private static final long NAT_TIMEOUT = seconds(30);

    /** What a frozen daemon's socket buffer holds. */
    private static final int BUFFERED_PACKETS = 200;

    private record Direction(VirtualNic from, VirtualNic to) {}

    /** What a NAT remembers of a datagram that went out. Both ports are outer ones. */
    private record Mapping(VirtualNic inside, int port, VirtualNic remote, int remotePort) {}

    /** What one direction of a path remembers. */
    private static final class PathState {
        long freeAt;
        long lastArrival;
        boolean inBurst;
    }

    private static final class BoundPort {
        final VirtualLoop loop;
        final BiConsumer<HostPort, ByteBuf> receiver;
        int waiting;

        BoundPort(VirtualLoop loop, BiConsumer<HostPort, ByteBuf> receiver) {
            this.loop = loop;
            this.receiver = receiver;
        }
    }

    private final Timeline timeline;
    private final PathModel paths;
    private final Map<String, VirtualNic> byAddress;
    private final RandomGenerator random;
    private final Map<Direction, PathState> states = new HashMap<>();
    private final Map<VirtualNic, BoundPort> ports = new HashMap<>();
    private final Map<Mapping, Long> mappedAt = new HashMap<>();

    VirtualDatagrams(Timeline timeline, PathModel paths, Map<String, VirtualNic> byAddress, RandomGenerator random) {
        this.timeline = timeline;
        this.paths = paths;
        this.byAddress = byAddress;
        this.random = random;
    }

    /** Takes the port over from any earlier run on the same host. */
    void listen(Pipe.Holder holder, BiConsumer<HostPort, ByteBuf> receiver) {
        ports.put(holder.nic(), new BoundPort(holder.loop(), receiver));
    }

    DatagramPort port(VirtualNic nic) {
        return new DatagramPort() {
            @Override
            public int number() {
                return VirtualNic.PORT;
            }

            @Override
            public void send(HostPort to, ByteBuf packet) {
                sendFrom(nic, VirtualNic.PORT, to, packet);
            }

            @Override
            public byte[] secret(int bytes) {
                byte[] secret = new byte[bytes];
                random.nextBytes(secret);
                return secret;
            }
        };
    }

    void sendFrom(VirtualNic nic, int ownPort, HostPort to, ByteBuf packet) {
        byte[] bytes = ByteBufUtil.getBytes(packet);
        packet.release();
        VirtualNic target = hostAt(to);
        if (target != null
                && !nic.blocksUdp()
                && bytes.length + IP_HEADER_BYTES <= nic.packetFaults().mtu()) {
            carry(nic, nic.outerPort(ownPort, target), target, to.port(), bytes);
        }
    }

    /** The host at that address, or behind the NAT that has it. */
    @Nullable
    VirtualNic hostAt(HostPort address) {
        return byAddress.get(address.host().replace(VirtualNic.NAT_PREFIX, ""));
    }

    /** Whether a datagram from that outer port to this one would get to the daemon's UDP port. */
    boolean admits(VirtualNic from, int fromPort, VirtualNic to, int port) {
        Long mapped = mappedAt.get(new Mapping(to, port, from, fromPort));
        return port == to.outerPort(VirtualNic.PORT, from)
                && (!to.isBehindNat() || (mapped != null && timeline.now() - mapped < NAT_TIMEOUT));
    }

    private void carry(VirtualNic from, int fromPort, VirtualNic to, int port, byte[] packet) {
        PathState path = states.computeIfAbsent(new Direction(from, to), unused -> new PathState());
        if (from.isBehindNat()) {
            mappedAt.put(new Mapping(from, fromPort, to, port), timeline.now());
        }
        int bytes = packet.length + IP_HEADER_BYTES;
        from.traffic().recordDatagram(bytes);
        if (from.uplink().dropsDatagram(bytes)) {
            return;
        }
        long leavesAt = from.uplink().transmit(bytes);
        if (!paths.carries(from, to) || path.freeAt - leavesAt > UplinkQueue.QUEUE || isLost(path, from, to)) {
            return;
        }
        long crossing = (long) (bytes * 1e9 / paths.bytesPerSecond(from, to));
        path.freeAt = Math.max(path.freeAt + crossing, leavesAt);
        // Jitter is a queue's, and so keeps the order.
        path.lastArrival = Math.max(path.lastArrival, path.freeAt + paths.delayNanos(from, to));
        PacketFaults faults = from.packetFaults();
        HostPort source = new HostPort(from.outerAddress(), fromPort);
        for (int copies = happens(faults.duplicated()) ? 2 : 1; copies > 0; copies--) {
            long detour = happens(faults.reordered()) ? (long) (random.nextDouble(faults.reorderMs()) * 1e6) : 0;
            timeline.after(path.lastArrival + detour - timeline.now(), () -> arrive(from, to, port, source, packet));
        }
    }

    /** Gilbert's model: the loss rate is the path's, however long the bursts are. */
    private boolean isLost(PathState path, VirtualNic from, VirtualNic to) {
        double rate = paths.lossRate(from, to);
        double burst = from.packetFaults().burstPackets();
        double chance = burst == 1 ? rate : path.inBurst ? 1 - 1 / burst : rate / (1 - rate) / burst;
        path.inBurst = happens(chance);
        return path.inBurst;
    }

    private boolean happens(double chance) {
        return chance > 0 && random.nextDouble() < chance;
    }

    private void arrive(VirtualNic from, VirtualNic to, int port, HostPort source, byte[] packet) {
        BoundPort bound = ports.get(to);
        if (admits(from, source.port(), to, port)
                && to.isOnline()
                && !to.blocksUdp()
                && bound != null
                && bound.waiting < BUFFERED_PACKETS) {
            bound.waiting++;
            bound.loop.soon(() -> {
                bound.waiting--;
                bound.receiver.accept(source, Unpooled.wrappedBuffer(packet));
            });
        }
    }
}
