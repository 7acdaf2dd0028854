package org.treecast.overlay.stream;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.SourcePosition;
import org.treecast.overlay.wire.StreamName;

/**
 * The streams of a live group that has one source and no edges. Batches reach the members by a way that keeps nothing
 * and may lose some, so a member asks the source for what it lacks, and confirms to the source what it has.
 */
public final class Broadcast {
    /** The way from the source. The body is lent. */
    public interface Outlet {
        void onBatch(StreamName name, BatchKind kind, long first, long end, ByteBuf body);
    }

    /** What one stream has in place of legs. */
    final class Reach {
        final ReorderBuffer backlog;

        /** At the source: what each member last confirmed. */
        final BroadcastReceipts receipts;

        private Progress confirmed = Progress.NOBODY;

        /** At a member: the source has named the stream. A late batch may be of one that it has forgotten. */
        private boolean vouchedFor;

        private Reach(Stream stream) {
            backlog = new ReorderBuffer(stream);
            receipts = new BroadcastReceipts(stream);
        }

        /** The progress of all the other daemons, as far as this one knows it. */
        Progress beyond() {
            return sourceHeard && vouchedFor ? SOURCE : confirmed;
        }
    }

    private static final Progress SOURCE =
            new Progress(Long.MAX_VALUE, Long.MAX_VALUE, Long.MAX_VALUE, Long.MAX_VALUE, true, List.of(), List.of());

    private final GroupStreams streams;
    private final Environment env;
    private final Outlet outlet;
    private final Set<Stream> unconfirmed = new LinkedHashSet<>();
    private boolean sourceHeard;

    public Broadcast(GroupStreams streams, Outlet outlet) {
        this.streams = streams;
        this.env = streams.env;
        this.outlet = outlet;
        streams.broadcast = this;
        // Senders may have begun before the group was found.
        for (Stream stream : streams.all()) {
            stream.endRollCall();
            if (stream.source != null) {
                await(stream);
                for (long at = stream.log.start(); at < stream.log.next(); at = stream.log.at(at).end) {
                    onSent(stream, stream.log.at(at));
                }
            }
        }
    }

    // The source's side.

    void onSent(Stream stream, Batch batch) {
        await(stream);
        outlet.onBatch(stream.name, batch.kind, batch.first, batch.end, batch.body);
    }

    private void await(Stream stream) {
        if (stream.reach == null) {
            reachOf(stream).confirmed = Progress.at(stream.start);
        }
        unconfirmed.add(stream);
    }

    /** Tells a member that asked to join at that time where each stream stands. */
    public Roll.Admission admit(NodeId member, long askedAt) {
        List<SourcePosition> standings = new ArrayList<>();
        for (Stream stream : streams.all()) {
            if (stream.source != null) {
                long start = stream.startFor(streams.plane.suspends().fromPeer(askedAt));
                await(stream);
                Reach reach = reachOf(stream);
                reach.receipts.put(member, BroadcastReceipts.startingAt(start));
                reach.confirmed = reach.confirmed.merge(Progress.at(start));
                standings.add(new SourcePosition(stream.name, start, stream.log.next(), stream.ending()));
            }
        }
        return new Roll.Admission(streams.group, true, standings, streams.recentlyRetired());
    }

    public void onReceipt(NodeId member, long id, Progress progress) {
        Stream stream = streams.find(id);
        if (stream != null && stream.source != null) {
            reachOf(stream).receipts.put(member, progress);
            stream.review.onMissedBy(progress.missed());
        }
    }

    /** The member is waited for no longer. */
    public void onLost(NodeId member, String name) {
        for (Stream stream : unconfirmed) {
            if (reachOf(stream).receipts.heldBy(member) < stream.log.next()) {
                stream.review.onMissedBy(List.of(name));
            }
        }
    }

    /** The member's daemon has restarted, so its receivers get no more of any stream that goes on. */
    public void onRestarted(String name) {
        streams.all().stream()
                .filter(stream -> stream.source != null && !stream.hasEnded())
                .forEach(stream -> stream.review.onMissedBy(List.of(name)));
    }

    /**
     * Sums up the receipts, and names what each member has yet to confirm. Returns the count of those streams.
     *
     * @param members with their names
     * @param complete false while there may be members that have yet to report
     */
    public int tally(Map<NodeId, String> members, boolean complete, BiConsumer<NodeId, SourcePosition> ask) {
        for (Iterator<Stream> each = unconfirmed.iterator(); each.hasNext(); ) {
            Stream stream = each.next();
            Reach reach = reachOf(stream);
            var standing = new SourcePosition(stream.name, stream.start, stream.log.next(), stream.ending());
            long least = complete ? standing.next() : stream.start;
            reach.receipts.onMembers(members);
            boolean wantsReceipts = stream.source != null && stream.source.wantsReceipts();
            for (NodeId member : members.keySet()) {
                long held = reach.receipts.heldBy(member);
                least = Math.min(least, held);
                if (held < standing.next() || (wantsReceipts && reach.receipts.isReading(member))) {
                    ask.accept(member, standing);
                }
            }
            reach.confirmed = Progress.at(least);
            stream.review.soon();
            if (least == standing.next() && !(wantsReceipts && reach.receipts.awaitsReceivers())) {
                each.remove();
            }
        }
        return unconfirmed.size();
    }

    // A member's side.

    public void setSourceHeard(boolean heard) {
        if (heard != sourceHeard) {
            sourceHeard = heard;
            streams.reviewAll();
        }
    }

    /** After this, any stream that is new here began after the join. */
    public void onAdmitted(Roll.Admission admission) {
        streams.all().forEach(stream -> reachOf(stream).vouchedFor = false);
        for (SourcePosition standing : admission.streams()) {
            take(standing, streams.isJoined() ? standing.start() : standing.next());
        }
        streams.checkReach(admission.retired());
        for (EdgeEnd.Retired over : admission.retired()) {
            boolean before = streams.joinedAfter(env.now() - over.ending().agoNanos() - 1);
            take(new SourcePosition(over.name(), 1, over.next(), Optional.of(over.ending())), before ? over.next() : 1);
        }
        streams.reviewAll();
    }

    /** Returns how far this member has got with the stream. */
    public Progress onTally(SourcePosition standing) {
        Stream stream = take(standing, standing.start());
        return stream == null ? BroadcastReceipts.startingAt(standing.next()) : BroadcastReceipts.of(stream);
    }

    /**
     * The body is lent.
     *
     * @param start where to begin, should the stream be new here; 0 not to
     */
    public void onBatch(StreamName name, long start, BatchKind kind, long first, long end, ByteBuf body) {
        Stream stream = open(name, start);
        if (stream == null) {
            env.count("batches_for_unknown_stream");
        } else {
            reachOf(stream)
                    .backlog
                    .offer(
                            kind.ends()
                                    ? Batch.mark(kind, first, end, env.now())
                                    : new Batch(kind, first, end, body.retain(), env.now()));
        }
    }

    private @Nullable Stream take(SourcePosition standing, long start) {
        Optional<Ending> over = standing.over();
        if (over.isPresent() && start == standing.next() && open(standing.name(), 0) == null) {
            streams.dismiss(standing.name(), standing.next(), over.get());
        }
        Stream stream = open(standing.name(), start);
        if (stream != null) {
            Reach reach = reachOf(stream);
            reach.vouchedFor = true;
            if (over.isPresent() && !stream.hasEnded()) {
                BatchKind how = over.get().done() ? BatchKind.DONE : BatchKind.LOST;
                reach.backlog.offer(Batch.mark(how, standing.next() - 1, standing.next(), env.now()));
            }
            reach.backlog.expect(standing.next());
        }
        return stream;
    }

    private @Nullable Stream open(StreamName name, long start) {
        Stream stream = streams.find(name.id());
        if (stream != null || streams.isOver(name.id())) {
            return stream;
        }
        if (!streams.maySend(name)) {
            return null;
        }
        if (streams.resume(name.id())) {
            return streams.find(name.id());
        }
        return start > 0 && streams.hasRoomForRemote() ? streams.begin(name, start) : null;
    }

    private Reach reachOf(Stream stream) {
        if (stream.reach == null) {
            stream.reach = new Reach(stream);
        }
        return stream.reach;
    }
}
