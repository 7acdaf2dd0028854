package org.treecast.overlay.stream;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.StreamName;

/** What the two ends of an edge tell each other of their streams, and what this end makes of it. */
record EdgeHandshake(GroupStreams streams, Edge edge) {
    EdgeEnd describe(int label) {
        List<EdgeEnd.Position> positions = streams.all().stream()
                .filter(stream -> edge.carries(stream.name))
                .map(stream -> new EdgeEnd.Position(stream.name.id(), stream.log.next(), stream.review.everybody()))
                .toList();
        Optional<Long> since = streams.joinedAt().map(edge.link::toPeerClock);
        return new EdgeEnd(
                label,
                streams.session,
                since,
                positions,
                streams.retired.recent(streams.env.now()).stream()
                        .filter(each -> edge.carries(each.name()))
                        .toList());
    }

    /** The stream rule: each stream goes on from the number that the neighbour needs. */
    void onFarEnd(EdgeEnd far) {

        Map<Long, EdgeEnd.Position> positions = new HashMap<>();
        far.streams().forEach(position -> positions.put(position.stream(), position));
        for (Stream stream : List.copyOf(streams.all())) {
            EdgeEnd.Position position = positions.get(stream.name.id());
            if (position == null || !edge.carries(stream.name)) {
                stream.openTo(edge);
            } else {
                stream.addLeg(edge, position.progress()).replayFrom(position.next());
            }
        }
        streams.checkReach(far.retired());
        far.retired().stream().filter(each -> admits(each.name())).forEach(this::onRetiredElsewhere);
    }

    private void onRetiredElsewhere(EdgeEnd.Retired far) {
        if (streams.find(far.name().id()) != null
                || streams.retired.get(far.name().id()) != null
                || streams.isOver(far.name().id())) {
            return;
        }
        RetiredStreams.Trace trace = RetiredStreams.Trace.of(far.name(), far.next(), far.ending(), streams.env.now());
        if (streams.joinedAfter(trace.endedAt() - 1)) {
            streams.retired.add(trace);
        } else if (streams.hasRoomForRemote()) {
            // It came and went while this member was cut off. Asking for it brings the messages, or a gap.
            streams.announce(streams.begin(far.name(), 1), null);
        }
    }

    void onOpen(Open open) {
        long id = open.name().id();
        NeighbourCursor known = edge.legs.get(id);
        RetiredStreams.Trace trace = streams.retired.get(id);
        if (open.start() < 1) {
            throw new MalformedException("a stream that starts at " + open.start());
        } else if (!admits(open.name())
                || (known == null && streams.find(id) != null)
                || (trace != null && !trace.name().equals(open.name()))) {
            streams.env.count("streams_denied");
        } else if (known != null) {
            // The neighbour has begun this leg anew, and has none of the receipts that it was sent.
            known.receipts.assumeTold(null);
            known.onAck(open.progress());
            known.rewind(open.next());
            known.askForNext();
        } else if (trace == null && streams.isOver(id)) {
            streams.env.count("streams_long_over");
            edge.link.send(new Ack(edge.farLabel, id, Progress.NOBODY));
        } else if (trace != null && trace.ending() != null && open.next() >= trace.next() && !isAwaited(open)) {
            edge.link.send(new Ack(edge.farLabel, id, Progress.at(trace.next())));
        } else if (trace != null) {
            Stream stream = streams.revive(trace);
            NeighbourCursor leg = stream.addLeg(edge, open.progress());
            leg.rewind(open.next());
            leg.askForNext();
            streams.announce(stream, edge);
        } else if (streams.hasRoomForRemote()) {
            Stream stream = open.over().isPresent()
                    ? streams.revive(RetiredStreams.Trace.of(
                            open.name(), open.start(), open.over().get(), streams.env.now()))
                    : streams.begin(open.name(), open.start());
            stream.addLeg(edge, open.progress()).rewind(Math.max(open.start(), open.next()));
            streams.announce(stream, edge);
        }
    }

    /** Whether its sender still waits for receipts, which then have to come from everybody on this side. */
    private static boolean isAwaited(Open open) {
        return open.progress().hasOrigin()
                && Math.min(open.progress().held(), open.progress().taken()) < open.next();
    }

    private boolean admits(StreamName name) {
        return edge.carries(name) && streams.maySend(name);
    }
}
