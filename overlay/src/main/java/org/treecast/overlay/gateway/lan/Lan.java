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
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.gateway.lan.UpstreamJoins.JoinReason;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/**
 * One interface of a gateway. It is handed the multicast, broadcast and PIM packets seen there, those that its own host
 * sends among them.
 */
public final class Lan {
    /** What the gateway needs to hear. */
    public interface Listener {
        /** Its addresses have changed, or whether this gateway forwards for it. */
        void onChanged(Lan lan);

        void onDemandChanged(IpAddress group);

        /** Only while this gateway forwards for it. The packet begins at index 0, and may be changed. */
        void onData(Lan lan, Channel channel, IpHeader header, ByteBuf packet);

        /** Only while this gateway forwards for it: a router says that a source behind it is sending. */
        void onSource(Lan lan, Channel channel);

        void onRoom();
    }

    private final Environment env;
    private final String name;
    private final LanOutput output;
    private final LanInterface own;
    private final Listener listener;
    private final Map<IpFamily, Querier> queriers = new EnumMap<>(IpFamily.class);
    private final PimNeighbours neighbours;
    private final PimRouter pim;
    private final UdpBroadcasts broadcasts = new UdpBroadcasts();
    private final boolean mayQuery;

    private @Nullable String problem;

    /**
     * It is down until it is told otherwise.
     *
     * @param port its place among the gateway's interfaces, from 0 to 255
     * @param mayQuery whether it stands for election as the querier
     * @param linked whether the gateway has a link to any other daemon
     */
    public Lan(
            Environment env,
            String name,
            int port,
            boolean mayQuery,
            LanOutput output,
            BooleanSupplier linked,
            Listener listener) {
        this.env = env;
        this.name = name;
        this.output = output;
        this.own = new LanInterface(env, output);
        this.listener = listener;
        this.mayQuery = mayQuery;
        this.pim = new PimRouter(env, own, port, linked, new PimListener());
        this.neighbours = pim.neighbours();
        for (IpFamily family : IpFamily.values()) {
            queriers.put(family, new Querier(env, own, family, this::onDemandChanged));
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
        return own.isOnLink(address);
    }

    public boolean hasRouterFor(IpAddress address) {
        return !neighbours.routers(IpFamily.of(address)).isEmpty();
    }

    /** Whether the channel's source is behind a router, and none is heard that could be asked for it. */
    public boolean lacksRouterFor(Channel channel) {
        return isBehindRouter(channel) && !hasRouterFor(channel.source());
    }

    /** Whether a host other than the gateway's own is known to listen to the group at that address. */
    public boolean hasListenerAt(IpAddress host, IpAddress group) {
        GroupListeners hosts = hosts(group);
        return hosts != null && hosts.includesHost(host) && !own.owns(host);
    }

    /** The groups of which anything is wanted. */
    public Set<IpAddress> groups() {
        Set<IpAddress> groups = new TreeSet<>(pim.downstream().groups());
        queriers.values().forEach(querier -> groups.addAll(querier.groups()));
        return groups;
    }

    public GroupDemand demand(IpAddress group) {
        GroupListeners hosts = hosts(group);
        return (hosts == null ? GroupDemand.NONE : hosts.demand())
                .plus(pim.downstream().demand(group));
    }

    /** Asks the LAN's router for a channel whose source is behind it, until {@link #pruneAtRouter}. */
    public void joinAtRouter(Channel channel) {
        if (isBehindRouter(channel)) {
            pim.upstream().setWanted(channel, JoinReason.CROSSING, true);
        }
    }

    public void pruneAtRouter(Channel channel) {
        pim.upstream().setWanted(channel, JoinReason.CROSSING, false);
    }

    public boolean hasRoom() {
        return output.hasRoom();
    }

    /** Puts a packet from elsewhere on the LAN. */
    public void emit(IpHeader header, ByteBuf source, int index) {
        if (isForwarding()) {
            own.sendData(header, source, index);
        } else {
            env.count("lan_packets_dropped_standby");
        }
    }

    public void onAttachment(InterfaceState now) {
        boolean wasUp = own.isUp();
        own.setState(now);
        queriers.forEach((family, querier) -> querier.setAddress(mayQuery ? own.controlAddress(family) : null));
        if (!now.isUp()) {
            neighbours.stop();
            pim.downstream().forgetAll();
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
        if (!own.isUp()) {
            return;
        }
        IpAddress to = header.destination();
        if (!to.isMulticast() && !own.broadcastAddresses().contains(to)) {
            if (header.protocol() == IpHeader.PIM && own.owns(to)) {
                onUnicastPim(header, packet);
            }
        } else if (header.isControl()) {
            onControl(header, packet);
        } else if (segmentBytes > 0 && Packets.isDatagram(header)) {
            Packets.segment(header, packet, segmentBytes, one -> onPacket(one, 0));
        } else {
            pim.rendezvous().onData(header);
            if (isForwarding()) {
                onData(header, packet);
            }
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

    public List<Finding> findings() {
        List<Finding> findings = new ArrayList<>(pim.findings(name));
        queriers.values().forEach(querier -> findings.addAll(querier.findings(name)));
        return findings;
    }

    private void onDemandChanged(IpAddress group) {
        pim.rendezvous().onDemandChanged(group);
        listener.onDemandChanged(group);
    }

    private boolean isBehindRouter(Channel channel) {
        return channel.group().isMulticast() && !channel.source().isLinkLocal() && !isOnLink(channel.source());
    }

    private void onData(IpHeader header, ByteBuf packet) {
        if (header.destination().isMulticast()) {
            listener.onData(this, new Channel(header.source(), header.destination()), header, packet);
            return;
        }
        // A host that has no address yet, and asks for one by DHCP, is no channel's source.
        int port = header.source().isUnspecified() ? 0 : broadcasts.portOf(header, packet);
        if (port > 0) {
            listener.onData(this, new Channel(header.source(), Channel.broadcastTo(port)), header, packet);
        } else {
            env.count("lan_packets_dropped_scope");
        }
    }

    private void onUnicastPim(IpHeader header, ByteBuf packet) {
        try {
            pim.rendezvous().onPacket(header, packet);
        } catch (MalformedException | IndexOutOfBoundsException e) {
            env.count("lan_malformed_pim");
        }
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
        PimMessage routers = null;
        try {
            Packets.checkControl(header, packet);
            if (family == IpFamily.V6 && !from.isLinkLocal()) {
                throw new MalformedException("a control message from off the link");
            } else if (header.protocol() == IpHeader.PIM) {
                routers = PimCodec.read(family, message);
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
            if (own.owns(from)) {
                output.onOwnReport();
            }
            querier(from).onMessage(from, own.owns(from), listeners);
        } else if (routers != null) {
            pim.onMessage(from, routers);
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

    private final class PimListener implements PimRouter.Listener {
        @Override
        public void onDemandChanged(IpAddress group) {
            Lan.this.onDemandChanged(group);
        }

        @Override
        public boolean isWantedOnLan(Channel channel) {
            return demand(channel.group()).includes(channel.source());
        }

        @Override
        public void putOnLan(IpHeader header, ByteBuf packet) {
            own.sendData(header, packet, 0);
        }

        @Override
        public void onRegisteredData(IpHeader header, ByteBuf packet) {
            listener.onData(Lan.this, new Channel(header.source(), header.destination()), header, packet);
        }

        @Override
        public void onRegisteredSource(Channel channel) {
            listener.onSource(Lan.this, channel);
        }

        @Override
        public void onElection(boolean won) {
            env.report(won ? new GatewayEvent.LanForwarding(name) : new GatewayEvent.LanStandby(name));
            listener.onChanged(Lan.this);
        }

        @Override
        public void onRoutersChanged() {
            pim.upstream().onRoutersChanged();
        }

        @Override
        public void onGatewayGone(IpAddress address) {
            querier(address).onRouterGone(address);
        }
    }
}
