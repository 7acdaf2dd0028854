package org.treecast.overlay.mesh;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.NodeEvent;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.mesh.TransitFrame.TransitKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.MeshRoute;

/**
 * Links through the mesh. A tunnel is a connection whose address is a daemon's identity, so a second set of
 * {@link Links} dials, watches and redials them just as the first does real ones.
 */
public final class MeshTunnels implements Dialer {
    private static final int MAX_TUNNELS = 16_384;

    private final Environment env;
    private final LinkStates states;
    private final Adjacencies adjacencies;
    private final Links links;
    private final Map<Long, MeshTunnel> open = new LinkedHashMap<>();
    private final Set<NodeId> parents = new HashSet<>();

    MeshTunnels(Environment env, Links real, LinkStates states, Adjacencies adjacencies) {
        this.env = env;
        this.states = states;
        this.adjacencies = adjacencies;
        this.links = new Links(env.over(this, MeshTunnel.addressOf(env.self()), this::onTunnelEvent));
        real.handleRaw(Codec.TRANSIT, this::onTransit);
    }

    public Links links() {
        return links;
    }

    /**
     * The link through the mesh to a parent in a tree. Its route is the parent's own route to this daemon, since that
     * is the way that most data goes.
     */
    public Link toParent(Contact parent) {
        parents.removeIf(id -> links.find(id) == null);
        parents.add(parent.id());
        Link known = links.find(parent.id());
        return known != null
                ? known
                : links.to(new Contact(parent.id(), parent.name(), 0, 0, List.of(MeshTunnel.addressOf(parent.id()))));
    }

    @Override
    public Set<Transport> transports() {
        return Set.of(Transport.TCP);
    }

    @Override
    public void dial(HostPort address, Transport transport, Outcome outcome) {
        env.scheduler().soon(() -> {
            List<NodeId> route = NodeId.parse(address.host()).map(this::routeTo).orElse(List.of());
            if (route.size() < 2 || route.size() > TransitFrame.MAX_HOPS || open.size() >= MAX_TUNNELS) {
                outcome.onFailed(Failure.UNREACHABLE, "no route through the mesh");
                return;
            }
            MeshTunnel tunnel = open(env.random().nextLong(), route, true);
            tunnel.emit(
                    TransitKind.OPEN,
                    Unpooled.wrappedBuffer(
                            Codec.encodeValue(new MeshRoute(route)).array()),
                    Unpooled.EMPTY_BUFFER);
            outcome.onConnected(tunnel);
        });
    }

    private List<NodeId> routeTo(NodeId peer) {
        return parents.contains(peer)
                ? reversed(states.routes().path(peer, env.self()))
                : states.routes().path(env.self(), peer);
    }

    private static List<NodeId> reversed(List<NodeId> route) {
        List<NodeId> back = new ArrayList<>(route);
        Collections.reverse(back);
        return back;
    }

    /**
     * A tunnel on a route that is no longer the best is dialled again. Streams lose nothing by that, since a new
     * connection is sent whatever the peer still lacks.
     */
    void onRoutesChanged() {
        for (MeshTunnel tunnel : List.copyOf(open.values())) {
            if (tunnel.isDialed() && !tunnel.route().equals(routeTo(tunnel.peer()))) {
                tunnel.end("its route has changed");
            }
        }
        links.redialAll();
    }

    void checkInvariants() {
        open.values().forEach(MeshTunnel::checkInvariants);
        links.checkInvariants();
    }

    private MeshTunnel open(long id, List<NodeId> route, boolean dialed) {
        MeshTunnel tunnel =
                new MeshTunnel(env, adjacencies, links, id, route, dialed, closed -> open.remove(id, closed));
        open.put(id, tunnel);
        return tunnel;
    }

    /** Tunnels come and go with every change of route and are not real links, so only bad frames are reported. */
    private void onTunnelEvent(NodeEvent event) {
        if (event instanceof LinkEvent.MalformedFrameReceived bad) {
            env.report(new LinkEvent.MalformedFrameReceived(bad.address() + " (through the mesh)", bad.problem()));
        }
    }

    private void onTransit(Link from, ByteBuf frame) {
        int hops = TransitFrame.readHops(frame);
        long id = TransitFrame.tunnel(frame, hops);
        boolean stirs = !TransitFrame.isHeartbeat(frame, hops);
        if (stirs) {
            from.stir();
        }
        if (hops > 0) {
            boolean closes = TransitFrame.closes(frame, hops);
            NodeId next = new NodeId(frame.readLong(), frame.readLong());
            adjacencies.forward(
                    next,
                    id,
                    closes,
                    stirs,
                    env.allocator().buffer(2).writeByte(Codec.TRANSIT).writeByte(hops - 1),
                    frame.retain());
            return;
        }
        int sequence = frame.skipBytes(Long.BYTES).readInt();
        TransitKind kind = TransitFrame.readKind(frame);
        MeshTunnel tunnel = open.get(id);
        if (tunnel != null) {
            tunnel.receive(sequence, kind, frame);
        } else if (kind == TransitKind.OPEN && open.size() < MAX_TUNNELS) {
            accept(
                    id,
                    Codec.decodeValue(MeshRoute.class, new Bytes(ByteBufUtil.getBytes(frame)))
                            .hops());
        } else {
            env.count("transit_for_closed_tunnel");
        }
    }

    private void accept(long id, List<NodeId> route) {
        if (route.size() < 2
                || route.size() > TransitFrame.MAX_HOPS
                || !route.get(route.size() - 1).equals(env.self())) {
            throw new MalformedException("a tunnel with a broken route");
        }
        MeshTunnel tunnel = open(id, reversed(route), false);
        tunnel.receive(0, TransitKind.OPEN, Unpooled.EMPTY_BUFFER);
        links.onAccepted(tunnel);
    }
}
