package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.Register;
import org.treecast.overlay.gateway.lan.UpstreamJoins.JoinReason;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/**
 * Takes the Registers by which routers tell of the sources behind them (RFC 7761, section 4.4.2). Their packets go to
 * other sites, and to the LAN if its hosts or routers want them, until the channel arrives on the LAN by itself or
 * nobody wants it. Then the router is told to stop.
 *
 * <p>A standby puts them on the LAN in any case, which is how the gateway that forwards learns of the source.
 */
final class RendezvousPoint {
    /** PIM's keep-alive period. */
    private static final long SOURCE_TIMEOUT = seconds(210);

    /** A router sends a packet on the LAN before it registers it, and the join that makes it do so takes less long. */
    private static final long SWITCH_TIME = seconds(2);

    private static final long SWEEP_INTERVAL = seconds(10);
    private static final int MAX_SOURCES = 8192;

    /** The rest of the LAN. Each packet begins at index 0. */
    interface Listener {
        boolean isWantedOnLan(Channel channel);

        void putOnLan(IpHeader header, ByteBuf packet);

        /** This and the next make the gateway join the channel, if some site may want it. The packet may be changed. */
        void onRegisteredData(IpHeader header, ByteBuf packet);

        void onRegisteredSource(Channel channel);
    }

    private static final class RegisteredSource {
        private long heardAt;

        /** When a packet last came on the LAN by itself. */
        private long arrivedAt;

        /** When the first packet since the last Register-Stop was registered; null if none has been. */
        private @Nullable Long registeringSince;

        RegisteredSource(long now) {
            heardAt = now;
            arrivedAt = now - SWITCH_TIME;
        }
    }

    private final Environment env;
    private final LanInterface own;
    private final PimNeighbours neighbours;
    private final UpstreamJoins joins;
    private final Listener listener;
    private final Map<IpAddress, Map<IpAddress, RegisteredSource>> groups = new LinkedHashMap<>();
    private final Alarm sweeper;
    private int size;

    RendezvousPoint(
            Environment env, LanInterface own, PimNeighbours neighbours, UpstreamJoins joins, Listener listener) {
        this.env = env;
        this.own = own;
        this.neighbours = neighbours;
        this.joins = joins;
        this.listener = listener;
        this.sweeper = new Alarm(env.scheduler(), this::sweep);
    }

    /**
     * Takes a PIM packet that was sent to one of the interface's own addresses. Of a fragmented one, only the first
     * part is read, which names the channel.
     *
     * @throws MalformedException or IndexOutOfBoundsException if it is damaged
     */
    void onPacket(IpHeader header, ByteBuf packet) {
        Register register = Fragments.offsetOf(header, packet, 0) == 0 ? PimCodec.readRegister(header, packet) : null;
        if (register == null) {
            return;
        }
        ByteBuf inner = header.fragment() ? null : register.packet();
        IpHeader innerHeader = inner == null ? null : IpHeader.read(inner, 0, inner.writerIndex());
        env.count("lan_registers");
        Channel channel = register.channel();
        RegisteredSource source = remember(channel);
        if (source != null && env.now() - source.arrivedAt >= SWITCH_TIME) {
            if (inner != null && innerHeader != null && !innerHeader.isControl()) {
                forward(channel, innerHeader, inner);
            } else if (neighbours.isElected()) {
                env.counters().named("lan_packets_dropped_register_fragments").add(header.fragment() ? 1 : 0);
                listener.onRegisteredSource(channel);
            }
            if (goesOnRegistering(channel, source, register)) {
                return;
            }
        }
        if (source != null) {
            source.registeringSince = null;
        }
        List<IpAddress> routers = neighbours.routers(IpFamily.of(header.source()));
        own.sendUnicast(
                routers.isEmpty() || own.isOnLink(header.source()) ? header.source() : routers.get(0),
                PimCodec.registerStop(header.destination(), header.source(), channel));
    }

    /** Takes note of a multicast packet on the LAN. */
    void onData(IpHeader header) {
        RegisteredSource source = size == 0
                ? null
                : groups.getOrDefault(header.destination(), Map.of()).get(header.source());
        if (source != null) {
            source.heardAt = env.now();
            source.arrivedAt = source.heardAt;
        }
    }

    /** Joins the group's sources that the LAN wants, and prunes the others. */
    void onDemandChanged(IpAddress group) {
        for (IpAddress source : groups.getOrDefault(group, Map.of()).keySet()) {
            follow(new Channel(source, group));
        }
    }

    /** Null for a source that needs no rendezvous point, and past the limit. */
    private @Nullable RegisteredSource remember(Channel channel) {
        if (own.isOnLink(channel.source()) || GroupScope.isSourceSpecific(channel.group())) {
            return null;
        }
        RegisteredSource source = groups.getOrDefault(channel.group(), Map.of()).get(channel.source());
        if (source != null) {
            source.heardAt = env.now();
        } else if (size == MAX_SOURCES) {
            env.count("lan_packets_dropped_limit");
        } else {
            size++;
            source = new RegisteredSource(env.now());
            groups.computeIfAbsent(channel.group(), unused -> new LinkedHashMap<>())
                    .put(channel.source(), source);
            sweeper.within(SWEEP_INTERVAL);
            follow(channel);
        }
        return source;
    }

    private void forward(Channel channel, IpHeader header, ByteBuf packet) {
        if (!neighbours.isElected() || listener.isWantedOnLan(channel)) {
            Packets.finishChecksum(header, packet);
            listener.putOnLan(header, packet);
        }
        if (neighbours.isElected()) {
            listener.onRegisteredData(header, packet);
        }
    }

    /** A standby cannot tell whether another site wants the channel, and gives the forwarding gateway time to join. */
    private boolean goesOnRegistering(Channel channel, RegisteredSource source, Register register) {
        if (source.registeringSince == null && register.packet() != null) {
            source.registeringSince = env.now();
        }
        return joins.isJoined(channel)
                || (!neighbours.isElected()
                        && (source.registeringSince == null || env.now() - source.registeringSince < SWITCH_TIME));
    }

    private void follow(Channel channel) {
        joins.setWanted(channel, JoinReason.LAN, listener.isWantedOnLan(channel));
    }

    private void sweep() {
        groups.forEach((group, sources) -> sources.entrySet().removeIf(each -> {
            boolean gone = env.now() - each.getValue().heardAt >= SOURCE_TIMEOUT;
            if (gone) {
                size--;
                joins.setWanted(new Channel(each.getKey(), group), JoinReason.LAN, false);
            }
            return gone;
        }));
        groups.values().removeIf(Map::isEmpty);
        if (size > 0) {
            sweeper.in(SWEEP_INTERVAL);
        }
    }
}
