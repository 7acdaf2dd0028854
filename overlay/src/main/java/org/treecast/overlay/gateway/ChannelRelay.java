package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.gateway.lan.Packets;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.Edge;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.stream.local.StreamSender;
import org.treecast.overlay.uplink.WireBytes;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.LossClearance;

/** One channel in the built-in forwarder: its streams, and an edge for each route over a tunnel. */
final class ChannelRelay implements GroupStreams.Listener, Edge.Listener, Sender.Listener {
    private static final Refusal ENDED = new Refusal(Refusal.Code.NO_GROUP, "the channel has ended");

    /** A route over a tunnel. */
    private static final class TunnelHop {
        private final ChannelRoute route;
        private final Tunnel tunnel;
        private @Nullable Edge edge;
        /** A child's connect, which waits until this gateway is in the tree itself. */
        private @Nullable EdgeEnd waiting;

        TunnelHop(ChannelRoute route, Tunnel tunnel) {
            this.route = route;
            this.tunnel = tunnel;
        }

        void close(Frame.Parting parting) {
            if (edge != null) {
                edge.close(tunnel.link().isUp() ? parting : Frame.Parting.LOST);
            }
        }
    }

    private final Environment env;
    private final GroupStreams streams;
    private final StreamForwarder.Listener listener;
    private final ChannelRateMeter rate;
    private final PacketMeter meter = new PacketMeter();
    private final LanEgress egress;
    private final Map<NodeId, TunnelHop> children = new LinkedHashMap<>();
    private final Alarm forgetLosses;
    private @Nullable TunnelHop parent;
    private @Nullable StreamSender source;
    private int routes;
    private boolean joined;
    private long joinedAt;

    ChannelRelay(
            Environment env,
            StreamFactory streamFactory,
            Channel channel,
            Duration latency,
            StreamForwarder.Listener listener) {
        this.env = env;
        this.listener = listener;
        this.rate = new ChannelRateMeter(env, () -> listener.onRateChanged(channel));
        this.streams =
                streamFactory.openOwnerless(channel.toString(), env.random().nextLong(), this);
        this.egress = new LanEgress(env, channel);
        this.forgetLosses = new Alarm(
                env.scheduler(),
                () -> streams.lostNeighbours()
                        .losses()
                        .forEach(loss ->
                                streams.lostNeighbours().onCleared(new LossClearance(loss.number(), List.of()))));
        streams.setDelivery(Delivery.LIVE);
        streams.setLatency(latency);
    }

    GroupStreams streams() {
        return streams;
    }

    ChannelRateMeter rate() {
        return rate;
    }

    /** How many sites are fed from here. */
    int copies() {
        return children.size();
    }

    void checkInvariants() {
        streams.checkInvariants();
        check(!isUnused(), "a channel with no route is closed");
        check(parent == null || source == null, "a channel has one route in at most");
    }

    boolean isUnused() {
        return routes == 0;
    }

    GatewayStatus.Traffic traffic() {
        return meter.read();
    }

    void add(ChannelRoute route) {
        routes++;
        if (route.port() instanceof Tunnel tunnel) {
            TunnelHop hop = new TunnelHop(route, tunnel);
            if (route.inbound()) {
                egress.subscribeTo(streams);
                parent = hop;
                rate.onNewParent();
                hop.edge = streams.connectToParent(tunnel.link(), this);
            } else {
                children.put(tunnel.peerId(), hop);
            }
        } else if (route.inbound()) {
            egress.close();
            join();
            source = new StreamSender(env, env.settings().name(), this);
            streams.bind(source, () -> {});
        } else {
            egress.add(((ForwarderPort.Local) route.port()).lan());
        }
    }

    /** An edge ends as MOVED, so that the neighbour keeps data for a while; as LEFT if the channel ends here. */
    void remove(ChannelRoute route) {
        routes--;
        if (route.port() instanceof Tunnel tunnel) {
            TunnelHop hop = requireNonNull(route.inbound() ? parent : children.remove(tunnel.peerId()));
            parent = route.inbound() ? null : parent;
            hop.close(isUnused() && route.inbound() ? Frame.Parting.LEFT : Frame.Parting.MOVED);
        } else if (!route.inbound()) {
            egress.remove(((ForwarderPort.Local) route.port()).lan());
        } else if (source != null) {
            source.close();
            source.fail(ENDED);
            source = null;
        }
    }

    void close() {
        forgetLosses.cancel();
        egress.close();
        streams.close();
    }

    void onPacket(IpHeader header, ByteBuf packet) {
        if (source != null) {
            Packets.finishChecksum(header, packet);
            source.send(packet, 0, header.length());
            egress.emit(header, packet, 0);
            meter.add(1, header.length());
            rate.onOffered(streams.offered());
        }
    }

    /** Returns false unless the controller has a route for that site. */
    boolean onConnect(Link link, EdgeEnd child) {
        TunnelHop hop = children.get(link.peer());
        if (hop != null) {
            hop.close(Frame.Parting.LOST);
            hop.waiting = child;
            accept(hop);
        }
        return hop != null;
    }

    @Override
    public void onAccepted(Edge edge) {
        egress.startSlowly();
        join();
    }

    @Override
    public void onCarried(Edge edge, boolean outwards, int packets, int bytes) {
        TunnelHop hop = parent != null && parent.edge == edge
                ? parent
                : children.get(edge.link().peer());
        if (hop != null) {
            hop.tunnel.onCarried(outwards, packets, bytes);
        }
        if (!outwards) {
            meter.add(packets, bytes);
            rate.onArrived(WireBytes.of(BatchHeader.BYTES + packets * Integer.BYTES + bytes));
        }
    }

    /** Reports a lost parent or child. A child that leaves on purpose unsubscribes, which removes its route. */
    @Override
    public void onEnded(Edge edge) {
        NodeId peer = edge.link().peer();
        TunnelHop child = children.get(peer);
        if (parent != null && parent.edge == edge) {
            listener.onRouteFailed(parent.route);
        } else if (child != null
                && streams.lostNeighbours().losses().stream()
                        .anyMatch(loss -> loss.neighbour().equals(peer))) {
            listener.onRouteFailed(child.route);
        }
    }

    /**
     * A channel has no owner to say when those behind a lost neighbour are back, so the loss is forgotten after the
     * longest lag, when they could use nothing anyway.
     */
    @Override
    public void onLost(Link neighbour) {
        forgetLosses.in(env.settings().maxLag().toNanos());
    }

    @Override
    public void onCongested() {
        env.count("tunnels_congested");
    }

    @Override
    public void onStrain() {
        listener.onStrain();
    }

    @Override
    public void onHeardAgain(NodeId neighbour) {}

    @Override
    public void onRoom() {
        egress.resume();
    }

    @Override
    public void onFailed(Refusal reason) {}

    private void join() {
        if (!joined) {
            joined = true;
            streams.markJoined();
            joinedAt = env.now();
            children.values().forEach(this::accept);
        }
    }

    /**
     * A new child starts with what has come since its listeners joined, so that they lose nothing while the tunnel is
     * being arranged. It never starts before this gateway did, which would have it fetch packets that are long out of
     * date.
     */
    private void accept(TunnelHop hop) {
        EdgeEnd child = hop.waiting;
        if (child != null && joined) {
            hop.waiting = null;
            long since = hop.route.since() - joinedAt > 0 ? hop.route.since() : joinedAt;
            hop.edge = streams.acceptChild(
                    hop.tunnel.link(),
                    new EdgeEnd(child.label(), child.session(), Optional.of(since), child.streams(), child.retired()),
                    this);
        }
    }
}
