package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.Stream.StreamBranch;
import org.treecast.overlay.stream.flow.LostNeighbours;
import org.treecast.overlay.stream.forward.NeighbourPath;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** A member's neighbours in one group's tree, and the streams that are open to each. */
final class NeighbourTable {
    /** A neighbour counts as congested for this long after the last sign of it. */
    private static final long CONGESTION_MEMORY = seconds(5);

    /** The far end of an established edge. */
    final class TreeNeighbour {
        final Link link;
        final NeighbourPath path;

        private final Predicate<StreamName> carries;
        private final long session;
        private final long joinedAt;
        private final boolean takesReceipts;
        private final Map<Long, StreamBranch> branches = new LinkedHashMap<>();
        private long congestedUntil = env.now();

        private TreeNeighbour(Link link, NeighbourPath path, EdgeEnd far, Predicate<StreamName> carries) {
            this.link = link;
            this.path = path;
            this.carries = carries;
            this.session = far.session();
            this.joinedAt = far.joinedAt().map(fromPeerClock::applyAsLong).orElse(path.openedAt());
            this.takesReceipts = withReceipts && link.supports(Feature.RECEIPTS);
        }

        boolean carries(StreamName stream) {
            return carries.test(stream);
        }

        @Nullable
        StreamBranch branch(long stream) {
            return branches.get(stream);
        }

        StreamBranch addBranch(Stream stream, Progress heard) {
            StreamBranch branch = stream.new StreamBranch(link, path, takesReceipts, heard, this::onCongested);
            branches.put(stream.log.name.id(), branch);
            return branch;
        }

        /** Tells it of a stream that it may not know, and where to begin if so. */
        void open(Stream stream) {
            if (carries(stream.log.name)) {
                BatchLog log = stream.log;
                long from = log.startFor(joinedAt);
                Optional<Ending> over = from == log.next() ? log.ending() : Optional.empty();
                path.send(new Open(path.label(), log.name, from, over, log.next(), stream.acks.everybody()));
                addBranch(stream, Progress.at(from)).cursor.rewind(from);
            }
        }

        /** Chooses afresh between the link and its lane. */
        void reroute() {
            if (path.reroute()) {
                List.copyOf(branches.values()).forEach(branch -> branch.cursor.reroute());
            }
        }

        /** Answers for a stream that has been freed here. */
        void acknowledge(long stream, Progress progress) {
            path.send(new Ack(path.label(), stream, progress));
        }

        private boolean isCongested() {
            return congestedUntil - env.now() > 0;
        }

        private void onCongested() {
            if (!isCongested()) {
                onCongested.run();
            }
            congestedUntil = env.now() + CONGESTION_MEMORY;
        }
    }

    private final Environment env;
    private final LostNeighbours lost;
    private final LongUnaryOperator fromPeerClock;
    private final boolean withReceipts;
    private final Runnable onCongested;
    private final List<TreeNeighbour> neighbours = new ArrayList<>();

    /** @param fromPeerClock corrects a neighbour's estimate of this daemon's clock */
    NeighbourTable(
            Environment env,
            LostNeighbours lost,
            LongUnaryOperator fromPeerClock,
            boolean withReceipts,
            Runnable onCongested) {
        this.env = env;
        this.lost = lost;
        this.fromPeerClock = fromPeerClock;
        this.withReceipts = withReceipts;
        this.onCongested = onCongested;
    }

    /** @param carries the streams that may cross the edge */
    TreeNeighbour attach(Link link, NeighbourPath path, EdgeEnd far, Predicate<StreamName> carries) {
        TreeNeighbour neighbour = new TreeNeighbour(link, path, far, carries);
        neighbours.add(neighbour);
        lost.onAttached(link.peer(), far.session());
        return neighbour;
    }

    void detach(TreeNeighbour neighbour, Frame.Parting parting, boolean replaced) {
        neighbours.remove(neighbour);
        Map<Long, Progress> acknowledged = new HashMap<>();
        neighbour.branches.forEach((stream, branch) -> acknowledged.put(stream, branch.neighbour.heard()));
        lost.onDetached(neighbour.link, neighbour.session, parting, replaced, acknowledged);
        neighbour.branches.values().forEach(StreamBranch::close);
        neighbour.branches.clear();
    }

    /** Opens a new stream to each neighbour that does not have it yet. */
    void announce(Stream stream) {
        for (TreeNeighbour neighbour : neighbours) {
            if (neighbour.branch(stream.log.name.id()) == null) {
                neighbour.open(stream);
            }
        }
    }

    void forget(long stream) {
        neighbours.forEach(neighbour -> neighbour.branches.remove(stream));
    }

    List<TreeNeighbour> all() {
        return List.copyOf(neighbours);
    }

    List<Contact> congested() {
        return neighbours.stream()
                .filter(TreeNeighbour::isCongested)
                .map(each -> each.link.contact())
                .toList();
    }
}
