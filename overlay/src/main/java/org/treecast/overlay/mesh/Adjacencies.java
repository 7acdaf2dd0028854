package org.treecast.overlay.mesh;

import io.netty.buffer.ByteBuf;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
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

    /** Returns false if the link is in the mesh already. */
    boolean add(Link link) {
        if (byNeighbour.containsKey(link.peer())) {
            return false;
        }
        byNeighbour.put(link.peer(), new Adjacency(env, link, onBroken));
        return true;
    }

    /** Drops those that fail the test, and those that have broken. */
    void retain(Predicate<Link> belongs) {
        for (Adjacency each : List.copyOf(byNeighbour.values())) {
            if (each.isBroken() || !belongs.test(each.link())) {
                byNeighbour.remove(each.link().peer());
                each.close();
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
        byNeighbour.values().stream()
                .map(Adjacency::link)
                .filter(link -> link != except)
                .forEach(link -> link.send(state));
    }

    /** Takes over the buffers. A frame that closes its tunnel drops those that wait, which would only delay others. */
    void forward(NodeId next, long tunnel, boolean closes, ByteBuf head, ByteBuf body) {
        Adjacency adjacency = byNeighbour.get(next);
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

    void checkInvariants() {
        byNeighbour.values().forEach(Adjacency::checkInvariants);
    }
}
