package org.treecast.overlay.stream;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Connect;
import org.treecast.overlay.wire.Frame.ConnectAck;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Frame.Missing;
import org.treecast.overlay.wire.StreamName;

/** One edge of one group's tree. Streams cross it both ways. It lasts no longer than its link's connection. */
public final class Edge implements Link.Watcher {
    /** Whoever decides about the edge. */
    public interface Listener {
        /** The parent has taken this daemon as its child. */
        void onAccepted(Edge edge);

        /** It ended, or was refused, and not by a call to {@link #close}. */
        void onEnded(Edge edge);

        /** A batch has crossed it, new or replayed. The bytes are those of the messages alone. */
        void onCarried(Edge edge, boolean outwards, int messages, int bytes);
    }

    final GroupStreams streams;
    final Link link;
    final EdgeHandshake greeting;
    final Map<Long, NeighbourCursor> legs = new LinkedHashMap<>();

    /** The neighbour's label for this edge. */
    int farLabel;

    long session;

    /** When the neighbour joined the group, on this daemon's clock. */
    long joinedAt;

    long establishedAt;
    long congestedUntil;

    /** Whether it ended because its link went on over another connection. */
    boolean replaced;

    /** Whether the neighbour may read the group. One that may not is a leaf, and has only its own streams. */
    boolean reads;

    private final Environment env;
    private final Listener listener;
    private final Link.Hold hold;
    private final int label;
    private boolean takesReceipts;
    private boolean asked;
    private boolean established;
    private boolean closed;

    private Edge(GroupStreams streams, Link link, Listener listener) {
        this.streams = streams;
        this.env = streams.env;
        this.link = link;
        this.greeting = new EdgeHandshake(streams, this);
        this.listener = listener;
        this.label = streams.plane.labels().register(this);
        this.hold = link.hold(this);
        this.congestedUntil = env.now();
    }

    /** Asks to be the child of the daemon at the link's other end, as soon as the link is up. */
    public static Edge toParent(GroupStreams streams, Link link, Listener listener) {
        Edge edge = new Edge(streams, link, listener);
        edge.onUp();
        return edge;
    }

    /** Accepts a child. */
    public static Edge toChild(GroupStreams streams, Link link, EdgeEnd child, Listener listener) {
        Edge edge = new Edge(streams, link, listener);
        edge.reads = edge.mayRead();
        link.send(new ConnectAck(child.label(), edge.greeting.describe(edge.label)));
        edge.establish(child);
        return edge;
    }

    public Link link() {
        return link;
    }

    public Contact neighbour() {
        return link.contact();
    }

    public boolean isEstablished() {
        return established;
    }

    /** Whether new access rules give the neighbour more or less than the edge was made for. */
    public boolean isOutdated() {
        return established && reads != mayRead();
    }

    boolean takesReceipts() {
        return takesReceipts;
    }

    boolean carries(StreamName stream) {
        return reads || (stream.origin().equals(link.peer()) && stream.host().equals(link.certifiedName()));
    }

    private boolean mayRead() {
        return env.access().allows(link.certifiedName(), Action.JOIN, streams.group);
    }

    /** Tells the neighbour why; {@code LOST} and {@code MOVED} make both ends hold data for those behind the other. */
    public void close(Frame.Parting parting) {
        if (established && !closed) {
            link.send(new Disconnect(farLabel, parting));
        }
        end(parting);
    }

    @Override
    public void onUp() {
        if (!asked && !established && link.isUp() && mayRead()) {
            asked = true;
            reads = true;
            link.send(new Connect(streams.group, greeting.describe(label)));
        }
    }

    @Override
    public void onBroken() {
        if (asked || established) {
            replaced = link.isUp();
            close(Frame.Parting.LOST);
            listener.onEnded(this);
        }
    }

    void onConnectAck(EdgeEnd parent) {
        streams.markJoined();
        establish(parent);
        listener.onAccepted(this);
    }

    void onDisconnect(Frame.Parting parting) {
        end(parting);
        listener.onEnded(this);
    }

    void onBatch(long stream, Batch batch) {
        NeighbourCursor leg = legFor(stream);
        if (leg == null) {
            env.count("batches_for_unknown_stream");
            batch.body.release();
        } else {
            onCarried(batch, false);
            leg.onBatch(batch);
        }
    }

    void onCarried(Batch batch, boolean outwards) {
        if (batch.kind == BatchKind.MESSAGES) {
            listener.onCarried(
                    this, outwards, batch.count(), batch.body.readableBytes() - batch.count() * Integer.BYTES);
        }
    }

    void onMissing(Missing frame) {
        NeighbourCursor leg = legFor(frame.stream());
        if (leg != null) {
            leg.onMissing(frame.heldFrom());
        }
    }

    private @Nullable NeighbourCursor legFor(long stream) {
        NeighbourCursor leg = legs.get(stream);
        return leg == null && streams.resume(stream) ? legs.get(stream) : leg;
    }

    private void establish(EdgeEnd far) {
        established = true;
        establishedAt = env.now();
        takesReceipts = streams.query != null && link.supports(Feature.RECEIPTS);
        farLabel = far.label();
        session = far.session();
        joinedAt = far.joinedAt().map(streams.plane.suspends()::fromPeer).orElse(establishedAt);
        streams.attach(this);
        greeting.onFarEnd(far);
    }

    private void end(Frame.Parting parting) {
        if (closed) {
            return;
        }
        closed = true;
        streams.plane.labels().unregister(label);
        if (established) {
            streams.detach(this, parting);
        }
        hold.release();
    }
}
