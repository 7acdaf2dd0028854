package org.treecast.overlay.group.member;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.Edge;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame;

/** A member's edges: one to its parent and one to each child. A move makes the new edge before it breaks the old. */
public final class Neighbours implements Edge.Listener {
    /** Time to dial a parent and be accepted, before the owner is asked for another. */
    private static final long CONNECT_TIMEOUT = seconds(4);

    private static final long RECONNECT_SPACING = millis(200);

    /** The member whose edges these are. */
    interface Listener {
        Link linkTo(Contact parent);

        /** A parent to try at once in place of a lost one. */
        Optional<Contact> fallbackParent(NodeId lost);

        void onAttached(Contact parent);

        void onNeighbourLost(Link link);

        void onChildGone();

        /** A batch has crossed an edge. */
        void onFlow();

        void reportSoon();
    }

    private final Environment env;
    private final GroupStreams streams;
    private final Predicate<Link> admitted;
    private final Listener listener;
    private final Map<NodeId, Edge> children = new LinkedHashMap<>();
    private final Alarm timeout;
    private final Alarm reconnect;

    /** The parent that the owner gave, whether or not it is connected. */
    private @Nullable Contact assigned;

    private @Nullable Edge toParent;

    /** The edge to the assigned parent, until that accepts it. */
    private @Nullable Edge pending;

    private boolean timedOut;
    private long parentBytes;

    Neighbours(Environment env, GroupStreams streams, Predicate<Link> admitted, Listener listener) {
        this.env = env;
        this.streams = streams;
        this.admitted = admitted;
        this.listener = listener;
        this.timeout = new Alarm(env.scheduler(), this::onTimeout);
        this.reconnect = new Alarm(env.scheduler(), this::connect);
    }

    Optional<Contact> parent() {
        return Optional.ofNullable(toParent).map(Edge::neighbour);
    }

    /** The assigned parent, if connecting to it has timed out. */
    Optional<NodeId> unreachable() {
        return timedOut && assigned != null ? Optional.of(assigned.id()) : Optional.empty();
    }

    public List<Contact> children() {
        return children.values().stream().map(Edge::neighbour).toList();
    }

    List<NodeId> ids() {
        return edges().stream().map(edge -> edge.link().peer()).toList();
    }

    List<Link> links() {
        return edges().stream().map(Edge::link).toList();
    }

    /** What has crossed the edges to its parents, in both directions. */
    long parentBytes() {
        return parentBytes;
    }

    void attachTo(Contact parent) {
        boolean same = assigned != null && assigned.id().equals(parent.id());
        assigned = parent;
        if (!same) {
            stopConnecting();
        }
        if (!reconnect.isSet()) {
            connect();
        }
    }

    /** Stops trying to reach a parent, and keeps the one that it has, if any. */
    void stay() {
        stopConnecting();
        assigned = parent().orElse(null);
    }

    void becomeRoot() {
        stopConnecting();
        assigned = null;
        if (toParent != null) {
            toParent.close(Frame.Parting.MOVED);
            toParent = null;
            listener.reportSoon();
        }
    }

    /** Returns whether the child is accepted. */
    public boolean onConnect(Link link, EdgeEnd child) {
        if (!streams.isJoined() || !admitted.test(link)) {
            return false;
        }
        Edge old = children.remove(link.peer());
        if (old != null) {
            old.close(Frame.Parting.LOST);
        }
        children.put(link.peer(), streams.acceptChild(link, child, this));
        return true;
    }

    @Override
    public void onAccepted(Edge edge) {
        Edge old = toParent;
        toParent = edge;
        pending = null;
        stopConnecting();
        if (old != null) {
            env.count("parent_changes");
            old.close(Frame.Parting.MOVED);
        }
        listener.onAttached(edge.neighbour());
    }

    @Override
    public void onCarried(Edge edge, boolean outwards, int messages, int bytes) {
        listener.onFlow();
        if (edge == toParent) {
            parentBytes += bytes;
        }
    }

    /** A lost parent is tried again at once: it may only have changed address, or the alarm may have been false. */
    @Override
    public void onEnded(Edge edge) {
        if (edge == toParent) {
            toParent = null;
            listener.onNeighbourLost(edge.link());
            if (pending == null && !edge.link().isUp()) {
                listener.fallbackParent(edge.link().peer()).ifPresent(this::attachTo);
            }
            reconnect.soon();
        } else if (edge == pending) {
            pending = null;
            reconnect.in(RECONNECT_SPACING);
        } else {
            children.remove(edge.neighbour().id(), edge);
            listener.onChildGone();
        }
    }

    /** Ends the edges that new access rules would not have made as they are. Those that may, come back at once. */
    public void closeOutdated() {
        if (pending != null) {
            stopConnecting();
            reconnect.soon();
        }
        for (Edge edge : edges()) {
            if (edge.isOutdated() || !admitted.test(edge.link())) {
                edge.close(Frame.Parting.LOST);
                onEnded(edge);
            }
        }
    }

    /** If others depended on this member, or it was waiting for some, its neighbours are told to keep data for them. */
    public void close() {
        stopConnecting();
        List<Edge> edges = edges();
        boolean covers = edges.size() > 1 || !streams.lostNeighbours().losses().isEmpty();
        Frame.Parting parting = covers
                ? Frame.Parting.LOST
                : streams.lostNeighbours().isEmpty() ? Frame.Parting.LEFT : Frame.Parting.MOVED;
        edges.forEach(edge -> edge.close(parting));
        children.clear();
        toParent = null;
    }

    void checkInvariants() {
        check(
                pending == null
                        || (assigned != null
                                && assigned.id().equals(pending.link().peer())),
                "only the assigned parent is dialled");
        check(pending == null || timedOut || timeout.isSet(), "a connection to a parent has a timeout");
        check(toParent == null || toParent.isEstablished(), "the edge to the parent is established");
        check(streams.isJoined() || (toParent == null && children.isEmpty()), "a member with an edge has joined");
    }

    private List<Edge> edges() {
        List<Edge> edges = new ArrayList<>(children.values());
        if (toParent != null) {
            edges.add(toParent);
        }
        return edges;
    }

    private void connect() {
        Link link = assigned == null ? null : listener.linkTo(assigned);
        if (link != null && pending == null && (toParent == null || toParent.link() != link)) {
            pending = streams.connectToParent(link, this);
            if (!timedOut) {
                timeout.within(CONNECT_TIMEOUT);
            }
        }
    }

    private void stopConnecting() {
        if (pending != null) {
            pending.close(Frame.Parting.LOST);
            pending = null;
        }
        timedOut = false;
        timeout.cancel();
        reconnect.cancel();
    }

    private void onTimeout() {
        timedOut = true;
        listener.reportSoon();
    }
}
