package org.treecast.overlay.stream;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.SuspendDetector;
import org.treecast.overlay.stream.flow.BroadcastReceipts;
import org.treecast.overlay.stream.flow.StreamOrigin;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.stream.log.RetiredStreams.Tombstone;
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

    private final Environment env;
    private final Participation member;
    private final StreamTable table;
    private final RetiredStreams retired;
    private final SuspendDetector suspends;
    private final Outlet outlet;
    private final Set<Stream> unconfirmed = new LinkedHashSet<>();
    private boolean sourceHeard;

    Broadcast(
            Environment env,
            Participation member,
            StreamTable table,
            RetiredStreams retired,
            SuspendDetector suspends,
            Outlet outlet) {
        this.env = env;
        this.member = member;
        this.table = table;
        this.retired = retired;
        this.suspends = suspends;
        this.outlet = outlet;
    }

    // The source's side.

    /** Broadcasts a local stream, beginning with what its log holds already. */
    void adopt(Stream stream) {
        BatchLog log = stream.log;
        if (!(stream.acks.confirmation() instanceof BroadcastReceipts)) {
            stream.acks.confirmBy(new BroadcastReceipts(log));
        }
        Consumer<Batch> send = batch -> {
            unconfirmed.add(stream);
            outlet.onBatch(log.name, batch.kind, batch.first, batch.end, batch.body);
        };
        stream.copyTo(send);
        for (long at = log.start(); at < log.next(); at = log.at(at).end) {
            send.accept(log.at(at));
        }
    }

    /** Senders may have begun before the group was found. */
    void adoptAll() {
        unconfirmed.addAll(table.local());
        table.local().forEach(this::adopt);
    }

    /** Tells a member that asked to join at that time where each stream stands. */
    public Roll.Admission admit(NodeId newcomer, long askedAt) {
        List<SourcePosition> positions = new ArrayList<>();
        for (Stream stream : table.local()) {
            BatchLog log = stream.log;
            long start = log.startFor(suspends.fromPeer(askedAt));
            unconfirmed.add(stream);
            receiptsOf(stream).admit(newcomer, start);
            positions.add(new SourcePosition(log.name, start, log.next(), log.ending()));
        }
        return new Roll.Admission(member.group, true, positions, retired.recent(env.now()));
    }

    public void onReceipt(NodeId from, long id, Progress progress) {
        Stream stream = table.find(id);
        if (stream != null && stream.acks.isLocal()) {
            receiptsOf(stream).put(from, progress);
            stream.acks.onMissedBy(progress.missed());
        }
    }

    /** The member is waited for no longer. */
    public void onLost(NodeId lost, String name) {
        unconfirmed.stream()
                .filter(stream -> receiptsOf(stream).isLackedBy(lost))
                .forEach(stream -> stream.acks.onMissedBy(List.of(name)));
    }

    /** The member's daemon has restarted, so its receivers get no more of any stream that goes on. */
    public void onRestarted(String name) {
        table.local().stream()
                .filter(stream -> !stream.log.hasEnded())
                .forEach(stream -> stream.acks.onMissedBy(List.of(name)));
    }

    /**
     * Sums up the receipts, and names what each member has yet to confirm. Returns the count of those streams.
     *
     * @param members with their names
     * @param complete false while there may be members that have yet to report
     */
    public int tally(Map<NodeId, String> members, boolean complete, BiConsumer<NodeId, SourcePosition> ask) {
        unconfirmed.removeIf(stream -> {
            BatchLog log = stream.log;

            var position = new SourcePosition(log.name, log.firstDue, log.next(), log.ending());
            boolean ofReceivers = stream.acks.origin() instanceof StreamOrigin.LocalOrigin local
                    && local.sender().awaitsReceivers();
            stream.acks.reviewSoon();
            return receiptsOf(stream).tally(members, complete, ofReceivers, owing -> ask.accept(owing, position));
        });
        return unconfirmed.size();
    }

    /** Every local stream has been adopted, and so has them. */
    private static BroadcastReceipts receiptsOf(Stream stream) {
        return (BroadcastReceipts) stream.acks.confirmation();
    }

    // A member's side.

    public void setSourceHeard(boolean heard) {
        if (heard != sourceHeard) {
            sourceHeard = heard;
            table.reviewAll();
        }
    }

    /** After this, any stream that is new here began after the join. */
    public void onAdmitted(Roll.Admission answer) {
        // A late batch may have begun a stream that the source has forgotten. Only the streams that it names now
        // count as having their sender in reach.
        table.all().forEach(stream -> setRemoteOrigin(stream, new StreamOrigin.RemoteOrigin()));
        for (SourcePosition position : answer.streams()) {
            follow(position, member.isJoined() ? position.start() : position.next());
        }
        table.checkForUnlisted(answer.retired());
        for (EdgeEnd.Retired over : answer.retired()) {
            long start = member.certainlyJoinedAfter(env.now() - over.ending().agoNanos() - 1) ? over.next() : 1;
            follow(new SourcePosition(over.name(), 1, over.next(), Optional.of(over.ending())), start);
        }
        table.reviewAll();
    }

    /** Returns how far this member has got with the stream. */
    public Progress onTally(SourcePosition position) {
        Stream stream = follow(position, position.start());
        return stream == null
                ? BroadcastReceipts.startingAt(position.next())
                : BroadcastReceipts.of(stream.log, stream.acks.everybody(), stream.acks.ownReceipt());
    }

    /**
     * The body is lent.
     *
     * @param start where to begin if the stream is new here, or 0 to drop the batch in that case
     */
    public void onBatch(StreamName name, long start, BatchKind kind, long first, long end, ByteBuf body) {
        Stream stream = open(name, start);
        if (stream == null) {
            env.count("batches_for_unknown_stream");
        } else {
            ByteBuf kept = kind.ends() ? Unpooled.EMPTY_BUFFER : body.retain();
            stream.recovery.offer(new Batch(kind, first, end, kept, env.now()));
        }
    }

    /** Takes the source's word on where a stream stands. Null if the stream is over here, or may not begin. */
    private @Nullable Stream follow(SourcePosition position, long start) {
        Optional<Ending> over = position.over();
        long next = position.next();
        if (over.isPresent() && start == next && open(position.name(), 0) == null) {
            retired.add(Tombstone.of(position.name(), next, over.get(), env.now()));
        }
        Stream stream = open(position.name(), start);
        if (stream != null) {
            setRemoteOrigin(stream, new StreamOrigin.BroadcastOrigin(() -> sourceHeard));
            if (over.isPresent() && !stream.log.hasEnded()) {
                BatchKind how = over.get().done() ? BatchKind.DONE : BatchKind.LOST;
                stream.recovery.offer(Batch.mark(how, next - 1, next, env.now()));
            }
            stream.recovery.expect(next);
        }
        return stream;
    }

    private @Nullable Stream open(StreamName name, long start) {
        Stream stream = table.find(name.id());
        if (stream != null || retired.hasEnded(name.id()) || !table.maySend(name)) {
            return stream;
        }
        if (table.resume(name.id())) {
            return table.find(name.id());
        }
        return start > 0 && table.hasRoom() ? table.begin(name, start) : null;
    }

    private static void setRemoteOrigin(Stream stream, StreamOrigin origin) {
        if (!stream.acks.isLocal()) {
            stream.acks.setOrigin(origin);
        }
    }
}
