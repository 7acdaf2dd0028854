package org.treecast.overlay.stream;

import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.SessionLane;
import org.treecast.overlay.stream.NeighbourTable.TreeNeighbour;
import org.treecast.overlay.stream.Stream.StreamBranch;
import org.treecast.overlay.stream.forward.LinkPath;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.repair.EarlyBatches;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Connect;
import org.treecast.overlay.wire.Frame.ConnectAck;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Missing;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.Frame.StandbyHint;
import org.treecast.overlay.wire.StreamName;

/** One edge of one group's tree. Streams cross it both ways. It lasts no longer than its link's connection. */
public final class Edge implements Link.Watcher, LabelTable.Labelled {
    /** Whoever decides about the edge. */
    public interface Listener {
        /** The parent has taken this daemon as its child. */
        void onAccepted(Edge edge);

        /** It ended, or was refused, and not by a call to {@link #close}. */
        void onEnded(Edge edge);

        /** A batch has crossed it, new or replayed. The bytes are those of the messages alone. */
        void onCarried(Edge edge, boolean outwards, int messages, int bytes);
    }

    private sealed interface EdgeState {
        /** The link is not up yet, or the access rules do not let the parent read the group. */
        record AwaitingLink() implements EdgeState {}

        record ConnectSent() implements EdgeState {}

        /** @param reads whether the neighbour may read the group; if not it is a leaf, with only its own streams */
        record Established(TreeNeighbour neighbour, int farLabel, boolean reads) implements EdgeState {}

        record Disconnected() implements EdgeState {}
    }

    private final Environment env;
    private final Participation member;
    private final Link link;
    private final Flow flow;
    private final int label;
    private final NeighbourTable neighbours;
    private final EdgeHandshake handshake;
    private final EarlyBatches early;
    private final StandbyParents standby;
    private final Listener listener;
    private final Runnable onJoined;
    private final Runnable onClosed;
    private final Link.Hold hold;
    private EdgeState state = new EdgeState.AwaitingLink();

    /** @param onJoined runs when a parent accepts this daemon */
    Edge(
            Environment env,
            Participation member,
            Link link,
            Flow flow,
            int label,
            NeighbourTable neighbours,
            EdgeHandshake handshake,
            EarlyBatches early,
            StandbyParents standby,
            Listener listener,
            Runnable onJoined,
            Runnable onClosed) {
        this.env = env;
        this.member = member;
        this.link = link;
        this.flow = flow;
        this.label = label;
        this.neighbours = neighbours;
        this.handshake = handshake;
        this.early = early;
        this.standby = standby;
        this.listener = listener;
        this.onJoined = onJoined;
        this.onClosed = onClosed;
        this.hold = link.hold(this);
    }

    @Override
    public Link link() {
        return link;
    }

    public Contact neighbour() {
        return link.contact();
    }

    public boolean isEstablished() {
        return state instanceof EdgeState.Established;
    }

    /** Whether new access rules give the neighbour more or less than the edge was made for. */
    public boolean isOutdated() {
        return state instanceof EdgeState.Established edge && edge.reads() != mayRead();
    }

    /** Tells the neighbour why; {@code LOST} and {@code MOVED} make both ends hold data for those behind the other. */
    public void close(Frame.Parting parting) {
        close(parting, false);
    }

    @Override
    public void onUp() {
        if (state instanceof EdgeState.AwaitingLink && link.isUp() && mayRead()) {
            state = new EdgeState.ConnectSent();
            link.send(new Connect(member.group, handshake.describe(label, link, carried(true))));
        }
    }

    @Override
    public void onBroken() {
        if (!(state instanceof EdgeState.AwaitingLink)) {
            close(Frame.Parting.LOST, link.isUp());
            listener.onEnded(this);
        }
    }

    @Override
    public boolean restsWhileIdle() {
        return true;
    }

    @Override
    public void onLaneChanged() {
        if (state instanceof EdgeState.Established edge) {
            edge.neighbour().reroute();
        }
    }

    void acceptChild(EdgeEnd child) {
        boolean reads = mayRead();
        link.send(new ConnectAck(child.label(), handshake.describe(label, link, carried(reads))));
        establish(child, reads);
    }

    @Override
    public void onFrame(Frame frame) {
        if (frame instanceof Disconnect disconnect) {
            end(disconnect.parting(), false);
            listener.onEnded(this);
        } else if (state instanceof EdgeState.Established edge) {
            onStreamFrame(edge.neighbour(), frame);
        } else if (frame instanceof ConnectAck ack) {
            onJoined.run();
            establish(ack.parent(), state instanceof EdgeState.ConnectSent);
            ack.parent().streams().forEach(position -> onOpened(position.stream()));
            listener.onAccepted(this);
        }
    }

    @Override
    public void onBatch(long stream, Batch batch) {
        StreamBranch branch =
                state instanceof EdgeState.Established edge ? handshake.branchOrResume(edge.neighbour(), stream) : null;
        if (branch != null) {
            onCarried(batch, false);
            standby.onBatch(stream);
            branch.onBatch(batch);
        } else if (link.lane().filter(SessionLane::hasStarted).isPresent()) {
            early.hold(stream, batch);
        } else {
            env.count("batches_for_unknown_stream");
            batch.body.release();
        }
    }

    /** Takes the batches that overtook the frame which opened their stream. */
    private void onOpened(long stream) {
        if (state instanceof EdgeState.Established edge) {
            ifOpen(edge.neighbour().branch(stream), branch -> {
                early.take(stream).forEach(batch -> onBatch(stream, batch));
                if (early.hasDropped()) {
                    branch.upstream.askForNext();
                }
            });
        }
    }

    private void onStreamFrame(TreeNeighbour from, Frame frame) {
        if (frame instanceof Ack ack) {
            ifOpen(from.branch(ack.stream()), branch -> branch.onAck(ack.progress()));
        } else if (frame instanceof Receipts receipts) {
            ifOpen(from.branch(receipts.stream()), branch -> branch.onReceipts(receipts));
        } else if (frame instanceof Need need) {
            ifOpen(from.branch(need.stream()), branch -> branch.cursor.rewind(need.next()));
        } else if (frame instanceof Missing missing) {
            StreamBranch resumed = handshake.branchOrResume(from, missing.stream());
            ifOpen(resumed, branch -> branch.upstream.onMissing(missing.heldFrom()));
        } else if (frame instanceof Mark mark) {
            onBatch(mark.stream(), Batch.of(mark.piece(), env));
        } else if (frame instanceof Open open) {
            handshake.onOpen(from, open);
            onOpened(open.name().id());
        } else if (frame instanceof StandbyHint hint) {
            standby.onHint(from, hint);
        }
    }

    private static void ifOpen(@Nullable StreamBranch branch, Consumer<StreamBranch> action) {
        if (branch != null) {
            action.accept(branch);
        }
    }

    private void onCarried(Batch batch, boolean outwards) {
        if (batch.kind == BatchKind.MESSAGES) {
            int bytes = batch.body.readableBytes() - batch.count() * Integer.BYTES;
            listener.onCarried(this, outwards, batch.count(), bytes);
        }
    }

    private boolean mayRead() {
        return env.access().allows(link.certifiedName(), Action.JOIN, member.group);
    }

    private Predicate<StreamName> carried(boolean reads) {
        return stream ->
                reads || (stream.origin().equals(link.peer()) && stream.host().equals(link.certifiedName()));
    }

    private void establish(EdgeEnd far, boolean reads) {
        var path = new LinkPath(env, member, hold, flow, far.label(), batch -> onCarried(batch, true));
        TreeNeighbour neighbour = neighbours.attach(link, path, far, carried(reads));
        state = new EdgeState.Established(neighbour, far.label(), reads);
        handshake.onFarEnd(neighbour, far);
    }

    private void close(Frame.Parting parting, boolean linkReplaced) {
        if (state instanceof EdgeState.Established edge) {
            link.send(new Disconnect(edge.farLabel(), parting));
        }
        end(parting, linkReplaced);
    }

    private void end(Frame.Parting parting, boolean linkReplaced) {
        EdgeState before = state;
        state = new EdgeState.Disconnected();
        if (!(before instanceof EdgeState.Disconnected)) {
            onClosed.run();
            early.clear();
            if (before instanceof EdgeState.Established edge) {
                neighbours.detach(edge.neighbour(), parting, linkReplaced);
            }
            hold.release();
        }
    }
}
