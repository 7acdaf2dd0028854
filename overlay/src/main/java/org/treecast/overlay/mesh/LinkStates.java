package org.treecast.overlay.mesh;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.treecast.mst.Routes;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.overlay.wire.MeshLink;

/** The link-state database: what each daemon says of its mesh links, and the routes that follow. */
final class LinkStates {
    private static final long MIN_REFRESH_INTERVAL = seconds(60);
    private static final long REFRESH_PER_DAEMON = seconds(1);
    private static final int MAX_DAEMONS = 20_000;

    /** What passing through a daemon costs, so that on a LAN fewer hops win. */
    private static final double HOP_MS = 1;

    /** Every daemon must agree on it, or two states would chase each other round the mesh for ever. */
    private static final Comparator<LinkState> ORDER = Comparator.comparingLong(LinkState::serial)
            .thenComparingLong(state -> state.origin().incarnation());

    private record StoredState(LinkState state, long madeAt) {}

    private final Environment env;
    private final NavigableMap<NodeId, StoredState> states = new TreeMap<>();
    private @Nullable Routes<NodeId> routes;

    LinkStates(Environment env) {
        this.env = env;
    }

    /** Returns whether it was news. */
    boolean add(LinkState state) {
        NodeId origin = state.origin().id();
        StoredState old = states.get(origin);
        long madeAt = env.now() - millis(state.ageMs());
        if (old == null && states.size() >= MAX_DAEMONS) {
            env.count("link_states_dropped_too_many");
            return false;
        }
        boolean newer = old == null || ORDER.compare(state, old.state) > 0;
        if (newer) {
            states.put(origin, new StoredState(state, madeAt));
            if (old == null || !old.state.arcs().equals(state.arcs())) {
                routes = null;
            }
        }
        return newer;
    }

    /** Whether the routes have changed since they were last asked for. */
    boolean isChanged() {
        return routes == null;
    }

    /** How often each daemon repeats an unchanged state. It grows with the mesh, so that a link's share does not. */
    long refreshNanos() {
        return Math.max(MIN_REFRESH_INTERVAL, states.size() * REFRESH_PER_DAEMON);
    }

    void expire() {
        long lifetime = 3 * refreshNanos() + seconds(10);
        if (states.values().removeIf(held -> env.now() - held.madeAt > lifetime)) {
            routes = null;
        }
    }

    int size() {
        return states.size();
    }

    void clear() {
        states.clear();
        routes = null;
    }

    List<LinkState> all() {
        return states.values().stream()
                .map(held -> new LinkState(
                        held.state.origin(),
                        held.state.serial(),
                        (int) Nanos.toMillis(env.now() - held.madeAt),
                        held.state.arcs()))
                .toList();
    }

    Optional<Contact> contact(NodeId daemon) {
        return Optional.ofNullable(states.get(daemon)).map(held -> held.state.origin());
    }

    boolean hasChosen(NodeId chooser, NodeId chosen) {
        return arc(chooser, chosen).filter(MeshLink::chosen).isPresent();
    }

    Optional<MeshLink> arc(NodeId from, NodeId to) {
        StoredState held = states.get(from);
        return held == null
                ? Optional.empty()
                : held.state.arcs().stream().filter(arc -> arc.to().equals(to)).findFirst();
    }

    /** A link counts only if both ends list it, so a dead daemon drops out as soon as its neighbours say so. */
    Routes<NodeId> routes() {
        if (routes == null) {
            Routes<NodeId> found = new Routes<>();
            states.forEach((from, held) -> held.state.arcs().stream()
                    .filter(arc -> arc(arc.to(), from).isPresent())
                    .forEach(arc -> found.addArc(from, arc.to(), HOP_MS + arc.costMicros() / 1e3)));
            routes = found;
        }
        return routes;
    }
}
