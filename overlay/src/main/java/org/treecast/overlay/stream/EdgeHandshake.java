package org.treecast.overlay.stream;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.NeighbourTable.TreeNeighbour;
import org.treecast.overlay.stream.Stream.StreamBranch;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.stream.log.RetiredStreams.Tombstone;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** What the two ends of an edge tell each other of their streams, and what this end makes of it. */
record EdgeHandshake(
        Environment env, Participation member, StreamTable table, RetiredStreams retired, NeighbourTable neighbours) {
    /** This end's half: the next number that it needs of each stream, and the streams that it has retired. */
    EdgeEnd describe(int label, Link link, Predicate<StreamName> carries) {
        List<EdgeEnd.Position> positions = table.all().stream()
                .filter(each -> carries.test(each.log.name))
                .map(each -> new EdgeEnd.Position(each.log.name.id(), each.log.next(), each.acks.everybody()))
                .toList();
        var over = retired.recent(env.now()).stream().filter(each -> carries.test(each.name()));
        return new EdgeEnd(
                label, member.session, member.earliestJoin().map(link::toPeerClock), positions, over.toList());
    }

    /** Each stream is replayed from the number that the neighbour needs, or opened if it is new to the neighbour. */
    void onFarEnd(TreeNeighbour neighbour, EdgeEnd far) {
        Map<Long, EdgeEnd.Position> positions = new HashMap<>();
        far.streams().forEach(position -> positions.put(position.stream(), position));
        for (Stream stream : List.copyOf(table.all())) {
            EdgeEnd.Position position = positions.get(stream.log.name.id());
            if (position == null || !neighbour.carries(stream.log.name)) {
                neighbour.open(stream);
            } else {
                neighbour.addBranch(stream, position.progress()).cursor.replayFrom(position.next());
            }
        }
        table.checkForUnlisted(far.retired());
        far.retired().stream().filter(each -> admits(neighbour, each.name())).forEach(this::onRetiredElsewhere);
    }

    void onOpen(TreeNeighbour from, Open open) {
        long id = open.name().id();
        StreamBranch known = from.branch(id);
        Tombstone tombstone = retired.get(id);
        if (open.start() < 1) {
            throw new MalformedException("a stream that starts at " + open.start());
        } else if (!admits(from, open.name())
                || (known == null && table.find(id) != null)
                || (tombstone != null && !tombstone.name().equals(open.name()))) {
            env.count("streams_denied");
        } else if (known != null) {
            known.onReopened(open);
        } else if (tombstone == null && retired.hasEnded(id)) {
            env.count("streams_long_over");
            from.acknowledge(id, Progress.NOBODY);
        } else if (tombstone != null && tombstone.hasEnded() && open.next() >= tombstone.next() && !isAwaited(open)) {
            from.acknowledge(id, Progress.at(tombstone.next()));
        } else if (tombstone != null) {
            Stream stream = table.revive(tombstone);
            from.addBranch(stream, open.progress()).resynchronize(open.next());
            neighbours.announce(stream);
        } else if (table.hasRoom()) {
            Stream stream = open.over()
                    .map(ending -> table.revive(Tombstone.of(open.name(), open.start(), ending, env.now())))
                    .orElseGet(() -> table.begin(open.name(), open.start()));
            from.addBranch(stream, open.progress()).cursor.rewind(Math.max(open.start(), open.next()));
            neighbours.announce(stream);
        }
    }

    /** News of a stream whose sender was thought to have vanished opens it again. Null if there is no such stream. */
    @Nullable
    StreamBranch branchOrResume(TreeNeighbour from, long stream) {
        StreamBranch branch = from.branch(stream);
        return branch == null && table.resume(stream) ? from.branch(stream) : branch;
    }

    private void onRetiredElsewhere(EdgeEnd.Retired far) {
        long id = far.name().id();
        if (table.find(id) != null || retired.get(id) != null || retired.hasEnded(id)) {
            return;
        }
        Tombstone tombstone = Tombstone.of(far.name(), far.next(), far.ending(), env.now());
        if (member.certainlyJoinedAfter(tombstone.since() - 1)) {
            retired.add(tombstone);
        } else if (table.hasRoom()) {
            // It came and went while this member was cut off. Asking for it brings the messages, or a gap.
            neighbours.announce(table.begin(far.name(), 1));
        }
    }

    /** Whether its sender still waits for receipts, which then have to come from everybody on this side. */
    private static boolean isAwaited(Open open) {
        Progress progress = open.progress();
        return progress.hasOrigin() && Math.min(progress.held(), progress.taken()) < open.next();
    }

    private boolean admits(TreeNeighbour from, StreamName name) {
        return from.carries(name) && table.maySend(name);
    }
}
