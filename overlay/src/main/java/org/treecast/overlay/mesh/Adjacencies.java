package org.treecast.overlay.mesh;

import io.netty.buffer.ByteBuf;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.overlay.wire.MeshLink;

/** This daemon's links in the mesh, by neighbour. */
final class Adjacencies {
    private final Environment env;
    private final Runnable onBroken;
    private final Map<NodeId, Adjacency> byNeighbour = new LinkedHashMap<>();

    Adjacencies(Environment env, Runnable onBroken) {
        this.env = env;
        this.onBroken = onBroken;
    }

    int size() {
        return byNeighbour.size();
    }

    /**
     * Makes these the links of the mesh. One that has broken and come up again counts as new.
     *
     * @param onAdded takes each that is new
     */
    void update(Set<Link> wanted, Consumer<Link> onAdded) {
        for (Adjacency each : List.copyOf(byNeighbour.values())) {
            if (each.isBroken() || !wanted.contains(each.link())) {
                byNeighbour.remove(each.link().peer());
                each.close();
            }
        }
        for (Link link : wanted) {
            if (!byNeighbour.containsKey(link.peer())) {
                byNeighbour.put(link.peer(), new Adjacency(env, link, onBroken));
                onAdded.accept(link);
            }
        }
    }

    /** What this daemon's link state says of them. */
    List<MeshLink> describe(Set<NodeId> chosen) {
        return byNeighbour.entrySet().stream()
                .map(each -> new MeshLink(each.getKey(), each.getValue().costMicros(), chosen.contains(each.getKey())))
                .sorted(Comparator.comparing(MeshLink::to))
                .toList();
    }

    void flood(LinkState state, @Nullable Link except) {
        byNeighbour.values().stream().filter(each -> each.link() != except).forEach(each -> each.tell(state));
    }

    /**
     * Takes over the buffers. A closing frame discards its tunnel's queue, which would only delay other tunnels.
     *
     * @param stirs false for a tunnel's heartbeat, which must not keep the links under it from resting
     */
    void forward(NodeId next, long tunnel, boolean closes, boolean stirs, ByteBuf head, ByteBuf body) {
        Adjacency adjacency = byNeighbour.get(next);
        if (adjacency == null) {
            env.count("transit_dropped_no_link");
            head.release();
            body.release();
        } else {
            if (closes) {
                adjacency.discard(tunnel);
            }
            if (stirs) {
                adjacency.link().stir();
            }
            adjacency.carry(tunnel, head, body);
        }
    }

    void checkInvariants() {
        byNeighbour.values().forEach(Adjacency::checkInvariants);
    }
}
