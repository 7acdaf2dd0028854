package org.treecast.overlay.gateway.lan;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/**
 * One interface of a gateway. It is handed the multicast packets seen there, those that its own host sends among them.
 */
public final class Lan {
    /** What the gateway needs to hear. */
    public interface Listener {
        /** Its addresses have changed, or whether this gateway forwards for it. */
        void onChanged(Lan lan);

        void onDemandChanged(IpAddress group);

        /** Only while this gateway forwards for it. The packet begins at index 0, and may be changed. */
        void onData(Lan lan, IpHeader header, ByteBuf packet);

        void onRoom();
    }

    private final Environment env;
    private final String name;
    private final LanOutput output;
    private final LanInterface own;
    private final Listener listener;
    private final Map<IpFamily, Querier> queriers = new EnumMap<>(IpFamily.class);
    private final PimNeighbours neighbours;
    private final PimJoins joins;

    private @Nullable String problem;
    private int identification;

    /**
     * It is down until it is told otherwise.
     *
     * @param port its place among the gateway's interfaces, from 0 to 255
     * @param linked whether the gateway has a link to any other daemon
     */
    public Lan(Environment env, String name, int port, LanOutput output, BooleanSupplier linked, Listener listener) {
        this.env = env;
        this.name = name;
        this.output = output;
        this.own = new LanInterface(output);
        this.listener = listener;
        this.neighbours = new PimNeighbours(env, own, port, linked, new NeighbourListener());
        this.joins = new PimJoins(env, own, neighbours, listener::onDemandChanged);
        this.identification = env.random().nextInt();
        for (IpFamily family : IpFamily.values()) {
            queriers.put(family, new Querier(env, own, family, listener::onDemandChanged));
        }
    }

    public String name() {
        return name;
    }

    public boolean isUp() {
        return own.isUp();
    }

    public List<IpPrefix> addresses() {
        return own.addresses();
    }

    public boolean isForwarding() {
        return neighbours.isElected();
    }

    /** Whether that daemon has ever been heard as another gateway of this LAN. */
    public boolean isSharedWith(NodeId daemon) {
        return neighbours.hasHeardGateway(daemon);
    }

    public boolean isOnLink(IpAddress address) {
        return own.addresses().stream().anyMatch(prefix -> prefix.contains(address));
    }

    public boolean hasRouterFor(IpAddress address) {
        return !neighbours.routers(IpFamily.of(address)).isEmpty();
    }

    /** The groups of which anything is wanted. */
    public Set<IpAddress> groups() {
        Set<IpAddress> groups = new TreeSet<>(joins.groups());
        queriers.values().forEach(querier -> groups.addAll(querier.groups()));
        return groups;
    }

    public GroupDemand demand(IpAddress group) {
        GroupListeners hosts = hosts(group);
        GroupDemand demand = hosts == null ? GroupDemand.NONE : hosts.demand();
        Set<IpAddress> routed = joins.sources(group);
        return routed.isEmpty() ? demand : demand.plus(routed);
    }

    /** Asks the LAN's router for a channel whose source is behind it, until {@link #pruneAtRouter}. */
    public void joinAtRouter(Channel channel) {
        if (!isOnLink(channel.source())) {
            joins.join(channel);
        }
    }

    public void pruneAtRouter(Channel channel) {
        joins.prune(channel);
    }

    public boolean hasRoom() {
        return output.hasRoom();
    }

    /** Puts a packet from elsewhere on the LAN. */
    public void emit(IpHeader header, ByteBuf source, int index) {
        if (header.length() <= own.mtu()) {
            output.send(source, index, header.length());
        } else if (!Fragments.send(header, source.slice(index, header.length()), own.mtu(), ++identification, output)) {
            env.count("lan_packets_dropped_mtu");
        }
    }

    public void onAttachment(InterfaceState now) {
        boolean wasUp = own.isUp();
        own.setState(now);
        queriers.forEach((family, querier) -> querier.setAddress(own.controlAddress(family)));
        if (!now.isUp()) {
            neighbours.stop();
            joins.forgetAll();
            queriers.values().forEach(Querier::forgetAll);
        } else if (!wasUp) {
            neighbours.start();
        }
        listener.onChanged(this);
    }

    /** @param text what is wrong with the interface or its sockets, and the cure; null if nothing is */
    public void onProblem(@Nullable String text) {
        if (text != null && !text.equals(problem)) {
            env.report(new GatewayEvent.LanFault(name, text));
        }
        problem = text;
    }

    /**
     * Takes a packet that fills the buffer from index 0, and may change it.
     *
     * @param segmentBytes 0, unless the packet stands for several UDP datagrams of this size that a device was to cut
     *     apart
     */
    public void onPacket(ByteBuf packet, int segmentBytes) {
        IpHeader header;
        try {
            header = IpHeader.read(packet, 0, packet.writerIndex());
        } catch (MalformedException e) {
            env.count("lan_malformed_ip");
            return;
        }
        if (!own.isUp() || !header.destination().isMulticast()) {
            return;
        }
        if (header.isControl()) {
            onControl(header, packet);
        } else if (segmentBytes > 0 && Packets.isDatagram(header)) {
            Packets.segment(header, packet, segmentBytes, one -> onPacket(one, 0));
        } else if (isForwarding()) {
            listener.onData(this, header, packet);
        }
    }

    public void onRoom() {
        listener.onRoom();
    }

    /** Hands the LAN over to any other gateway. */
    public void close() {
        neighbours.sayGoodbye();
        onAttachment(InterfaceState.DOWN);
    }

    /** @param shown which groups' listeners to list */
    public GatewayStatus.LanEntry status(Predicate<IpAddress> shown) {
        List<IpAddress> routers = new ArrayList<>();
        queriers.keySet().forEach(family -> routers.addAll(neighbours.routers(family)));
        return new GatewayStatus.LanEntry(
                name,
                !own.isUp() ? "down" : isForwarding() ? "forwarding" : "standby",
                own.addresses(),
                queriers.values().stream()
                        .map(Querier::elected)
                        .filter(Objects::nonNull)
                        .toList(),
                routers,
                groups().stream().filter(shown).map(this::listeners).toList(),
                problem);
    }

    private void onControl(IpHeader header, ByteBuf packet) {
        ByteBuf message = packet.slice(header.payloadAt(), header.payloadLength());
        IpAddress from = header.source();
        IpFamily family = IpFamily.of(from);
        boolean mld = header.protocol() == IpHeader.ICMPV6;
        // A host that has no address yet reports only for the switches' sake (RFC 3810, section 5.2.13).
        if (mld
                && (header.fragment()
                        || !message.isReadable()
                        || !ListenerCodec.isMld(message.getUnsignedByte(0))
                        || from.isUnspecified())) {
            return;
        }
        ListenerMessage listeners = null;
        PimMessage pim = null;
        try {
            Packets.checkControl(header, packet);
            if (family == IpFamily.V6 && !from.isLinkLocal()) {
                throw new MalformedException("a control message from off the link");
            } else if (header.protocol() == IpHeader.PIM) {
                pim = PimCodec.read(family, message);
            } else {
                listeners = ListenerCodec.read(family, message);
            }
        } catch (MalformedException | IndexOutOfBoundsException e) {
            env.count(
                    header.protocol() == IpHeader.PIM
                            ? "lan_malformed_pim"
                            : mld ? "lan_malformed_mld" : "lan_malformed_igmp");
        }
        if (listeners != null) {
            querier(from).onMessage(from, own.owns(from), listeners);
        } else if (pim instanceof PimMessage.PimHello hello) {
            neighbours.onHello(from, hello);
        } else if (pim instanceof PimMessage.JoinPrune joinPrune && !own.owns(from)) {
            joins.onJoinPrune(from, joinPrune);
        }
    }

    private GatewayStatus.Listeners listeners(IpAddress group) {
        GroupDemand demand = demand(group);
        GroupListeners hosts = hosts(group);
        return new GatewayStatus.Listeners(
                group,
                demand.anySource(),
                List.copyOf(demand.named()),
                List.copyOf(demand.blocked()),
                hosts == null ? null : hosts.reporter(),
                hosts == null ? 0 : hosts.reports());
    }

    private @Nullable GroupListeners hosts(IpAddress group) {
        return querier(group).listenersOf(group);
    }

    private Querier querier(IpAddress address) {
        return requireNonNull(queriers.get(IpFamily.of(address)));
    }

    private final class NeighbourListener implements PimNeighbours.Listener {
        @Override
        public void onElection(boolean won) {
            env.report(won ? new GatewayEvent.LanForwarding(name) : new GatewayEvent.LanStandby(name));
            listener.onChanged(Lan.this);
        }

        @Override
        public void onRoutersChanged() {
            joins.onRoutersChanged();
        }

        @Override
        public void onGatewayGone(IpAddress address) {
            querier(address).onRouterGone(address);
        }
    }
}
