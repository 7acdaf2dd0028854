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
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.MeshRoute;
import org.treecast.probes.RttEstimate;

/**
 * Links through the mesh. A tunnel is a connection whose address is a daemon's identity, so a second set of
 * {@link Links} dials, watches and redials them just as the first does real ones.
 */
public final class MeshTunnels implements Dialer {
    private static final int MAX_TUNNELS = 16_384;

    private final Environment env;
    private final Mesh mesh;
    private final Links links;
    private final Map<Long, MeshTunnel> open = new LinkedHashMap<>();
    private final Set<NodeId> parents = new HashSet<>();

    MeshTunnels(Environment env, Links real, Mesh mesh) {
        this.env = env;
        this.mesh = mesh;
        this.links = new Links(env.over(this, addressOf(env.self()), this::onTunnelEvent));
        real.handleRaw(Codec.TRANSIT, (link, frame) -> onTransit(frame));
    }

    static HostPort addressOf(NodeId daemon) {
        return new HostPort(daemon.toString(), 0);
    }

    public Links links() {
        return links;
    }

    /** Its route is the parent's own route to this daemon, since that is the way that most data goes. */
    public Link toParent(Contact parent) {
        parents.removeIf(id -> links.find(id) == null);
        parents.add(parent.id());
        Link known = links.find(parent.id());
        return known != null
                ? known
                : links.to(new Contact(parent.id(), parent.name(), 0, 0, List.of(addressOf(parent.id()))));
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
            MeshTunnel tunnel = new MeshTunnel(env, this, env.random().nextLong(), route, true);
            open.put(tunnel.id, tunnel);
            tunnel.emit(
                    TransitFrame.Kind.OPEN,
                    Unpooled.wrappedBuffer(
                            Codec.encodeValue(new MeshRoute(route)).array()),
                    Unpooled.EMPTY_BUFFER);
            outcome.onConnected(tunnel);
        });
    }

    private List<NodeId> routeTo(NodeId peer) {
        return parents.contains(peer)
                ? reversed(mesh.routes().path(peer, env.self()))
                : mesh.routes().path(env.self(), peer);
    }

    private static List<NodeId> reversed(List<NodeId> route) {
        List<NodeId> back = new ArrayList<>(route);
        Collections.reverse(back);
        return back;
    }

    /** A tunnel on a route that is no longer the best is dialled again, and the stream rule makes that lossless. */
    void onRoutesChanged() {
        for (MeshTunnel tunnel : List.copyOf(open.values())) {
            if (tunnel.dialed && !tunnel.route.equals(routeTo(tunnel.peer()))) {
                tunnel.end("its route has changed");
            }
        }
        links.redialAll();
    }

    void onClosed(MeshTunnel tunnel) {
        open.remove(tunnel.id, tunnel);
    }

    /** Tunnels come and go with every change of route and are not real links, so only bad frames are reported. */
    private void onTunnelEvent(NodeEvent event) {
        if (event instanceof LinkEvent.MalformedFrameReceived bad) {
            env.report(new LinkEvent.MalformedFrameReceived(bad.address() + " (through the mesh)", bad.problem()));
        }
    }

    /** 0 until measured. */
    long rttNanos(NodeId peer) {
        Link link = links.find(peer);
        RttEstimate rtt = link == null ? null : link.rtt();
        return rtt == null ? 0 : rtt.minimum();
    }

    /** Takes over the buffers. What still waits of a tunnel that closes would only hold up its successor. */
    void forward(NodeId next, long tunnel, boolean closes, ByteBuf head, ByteBuf body) {
        Adjacency adjacency = mesh.adjacency(next);
        if (adjacency == null) {
            env.count("transit_dropped_no_link");
            head.release();
            body.release();
        } else {
            if (closes) {
                adjacency.discard(tunnel);
            }
            adjacency.carry(tunnel, head, body);
        }
    }

    private void onTransit(ByteBuf frame) {
        int hops = TransitFrame.readHops(frame);
        long id = TransitFrame.tunnel(frame, hops);
        if (hops > 0) {
            boolean closes = TransitFrame.closes(frame, hops);
            NodeId next = new NodeId(frame.readLong(), frame.readLong());
            forward(
                    next,
                    id,
                    closes,
                    env.allocator().buffer(2).writeByte(Codec.TRANSIT).writeByte(hops - 1),
                    frame.retain());
            return;
        }
        int sequence = frame.skipBytes(Long.BYTES).readInt();
        TransitFrame.Kind kind = TransitFrame.readKind(frame);
        MeshTunnel tunnel = open.get(id);
        if (tunnel != null) {
            tunnel.receive(sequence, kind, frame);
        } else if (kind == TransitFrame.Kind.OPEN && open.size() < MAX_TUNNELS) {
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
        MeshTunnel tunnel = new MeshTunnel(env, this, id, reversed(route), false);
        open.put(id, tunnel);
        tunnel.receive(0, TransitFrame.Kind.OPEN, Unpooled.EMPTY_BUFFER);
        links.onAccepted(tunnel);
    }
}
