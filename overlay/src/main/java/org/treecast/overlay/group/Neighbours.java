package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.Edge;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Message;

/** A member's edges: one to its parent and one to each child. A move makes the new edge before it breaks the old. */
final class Neighbours implements Edge.Listener {
    /** Time to dial a parent and be accepted, before the owner is asked for another. */
    private static final long CONNECT_PATIENCE = seconds(4);

    private static final long RECONNECT_SPACING = millis(200);

    private final Group group;
    private final Map<NodeId, Edge> children = new LinkedHashMap<>();
    private final Alarm patience;
    private final Alarm reconnect;

    /** The parent that the owner gave, whether or not it is connected. */
    private @Nullable Contact assigned;

    private @Nullable Edge uplink;
    private @Nullable Edge pending;
    private boolean stuck;
    private long uplinkBytes;

    Neighbours(Group group) {
        this.group = group;
        this.patience = new Alarm(group.env.scheduler(), this::onPatienceLost);
        this.reconnect = new Alarm(group.env.scheduler(), this::connect);
    }

    @Nullable
    Contact parent() {
        return uplink == null ? null : uplink.neighbour();
    }

    /** The assigned parent, if connecting to it has failed for long. */
    Optional<NodeId> unreachable() {
        return stuck && assigned != null ? Optional.of(assigned.id()) : Optional.empty();
    }

    List<Contact> children() {
        return children.values().stream().map(Edge::neighbour).toList();
    }

    List<NodeId> all() {
        return edges().stream().map(edge -> edge.link().peer()).toList();
    }

    List<Link> links() {
        return edges().stream().map(Edge::link).toList();
    }

    private List<Edge> edges() {
        List<Edge> edges = new ArrayList<>(children.values());
        if (uplink != null) {
            edges.add(uplink);
        }
        return edges;
    }

    void tell(Message message) {
        all().forEach(neighbour -> group.services.router().send(neighbour, message));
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
        assigned = parent();
    }

    void becomeRoot() {
        stopConnecting();
        assigned = null;
        if (uplink != null) {
            uplink.close(Frame.Parting.MOVED);
            uplink = null;
            group.reporter.soon();
        }
    }

    void onConnect(Link link, EdgeEnd child) {
        if (!group.streams.isJoined() || group.title.bloom() != null || !group.guard.admits(link)) {
            link.send(new Disconnect(child.label(), Frame.Parting.REFUSED));
            return;
        }
        Edge old = children.remove(link.peer());
        if (old != null) {
            old.close(Frame.Parting.LOST);
        }
        children.put(link.peer(), group.streams.acceptChild(link, child, this));
    }

    @Override
    public void onAccepted(Edge edge) {
        Edge old = uplink;
        uplink = edge;
        pending = null;
        stopConnecting();
        if (old != null) {
            group.env.count("parent_changes");
            old.close(Frame.Parting.MOVED);
        }
        group.onJoined();
        group.reporter.soon();
    }

    @Override
    public void onCarried(Edge edge, boolean outwards, int messages, int bytes) {
        if (edge == uplink) {
            uplinkBytes += bytes;
        }
    }

    /** What has crossed the edges to its parents, in both directions. */
    long uplinkBytes() {
        return uplinkBytes;
    }

    /** The same parent is tried again at once: it may only have changed address, or the alarm been false. */
    @Override
    public void onEnded(Edge edge) {
        if (edge == uplink) {
            uplink = null;
            group.onLost(edge.link());
            if (pending == null && !edge.link().isUp()) {
                group.manner().onOrphaned(edge.link().peer()).ifPresent(this::attachTo);
            }
            reconnect.soon();
        } else if (edge == pending) {
            pending = null;
            reconnect.in(RECONNECT_SPACING);
        } else {
            children.remove(edge.neighbour().id(), edge);
            group.reporter.onChildGone();
        }
    }

    /** Ends the edges that new access rules would not have made as they are. Those that may, come back at once. */
    void closeOutdated() {
        if (pending != null) {
            stopConnecting();
            reconnect.soon();
        }
        for (Edge edge : edges()) {
            if (edge.isOutdated() || !group.guard.admits(edge.link())) {
                edge.close(Frame.Parting.LOST);
                onEnded(edge);
            }
        }
    }

    /** Whoever this member was still waiting for becomes its neighbours' concern. */
    void close() {
        stopConnecting();
        List<Edge> edges = edges();
        boolean covers =
                edges.size() > 1 || !group.streams.lostNeighbours().losses().isEmpty();
        Frame.Parting parting = covers
                ? Frame.Parting.LOST
                : group.streams.lostNeighbours().isEmpty() ? Frame.Parting.LEFT : Frame.Parting.MOVED;
        edges.forEach(edge -> edge.close(parting));
        children.clear();
        uplink = null;
    }

    private void connect() {
        Link link = assigned == null ? null : group.manner().linkTo(assigned);
        if (link != null && pending == null && (uplink == null || uplink.link() != link)) {
            pending = group.streams.connectToParent(link, this);
            if (!stuck) {
                patience.within(CONNECT_PATIENCE);
            }
        }
    }

    private void stopConnecting() {
        if (pending != null) {
            pending.close(Frame.Parting.LOST);
            pending = null;
        }
        stuck = false;
        patience.cancel();
        reconnect.cancel();
    }

    private void onPatienceLost() {
        stuck = true;
        group.reporter.soon();
    }
}
