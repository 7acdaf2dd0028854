package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.flow.StreamOrigin;
import org.treecast.overlay.stream.local.Subscription;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.stream.log.RetiredStreams.Tombstone;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.StreamName;

/** The streams of one group at one member: it admits and begins them, frees them, and takes them up again. */
final class StreamTable {
    /** Past this many, local senders are refused; past twice as many, the neighbours' are too. */
    static final int MAX_STREAMS = 8192;

    /** Past this many, the oldest that only laggards lack are freed, and those members get a gap instead. */
    private static final int MAX_KEPT_STREAMS = MAX_STREAMS / 2;

    /** Past this many, a stream that nobody needs is kept only briefly. */
    private static final int MANY_STREAMS = 256;

    private static final long BRIEF_SPARE_TIME = seconds(1);

    private final Environment env;
    private final HistoryBudget history;
    private final Participation member;
    private final NeighbourTable neighbours;
    private final Collection<Subscription> subscriptions;
    private final RetiredStreams retired;
    private final BiConsumer<NodeId, Denied> denials;
    private final BiFunction<BatchLog, Stream.Expiry, Stream> newStream;
    private final Map<Long, Stream> active = new LinkedHashMap<>();
    private final Alarm thinning;
    private boolean draining;

    StreamTable(
            Environment env,
            HistoryBudget history,
            Participation member,
            NeighbourTable neighbours,
            Collection<Subscription> subscriptions,
            RetiredStreams retired,
            BiConsumer<NodeId, Denied> denials,
            BiFunction<BatchLog, Stream.Expiry, Stream> newStream) {
        this.env = env;
        this.history = history;
        this.member = member;
        this.neighbours = neighbours;
        this.subscriptions = subscriptions;
        this.retired = retired;
        this.denials = denials;
        this.newStream = newStream;
        this.thinning = new Alarm(env.scheduler(), this::thinOut);
    }

    Collection<Stream> all() {
        return active.values();
    }

    @Nullable
    Stream find(long id) {
        return active.get(id);
    }

    /** The streams that are sent from this daemon. */
    List<Stream> local() {
        return active.values().stream().filter(stream -> stream.acks.isLocal()).toList();
    }

    void reviewAll() {
        active.values().forEach(stream -> stream.acks.reviewSoon());
    }

    /** Whether the access rules let the stream's host send. If not, its daemon is told so. */
    boolean maySend(StreamName name) {
        boolean allowed = env.access().allows(name.host(), Action.SEND, member.group);
        if (!allowed) {
            denials.accept(name.origin(), new Denied(member.group, Action.SEND));
        }
        return allowed;
    }

    boolean hasRoom() {
        boolean room = active.size() < 2 * MAX_STREAMS;
        if (!room) {
            env.count("streams_dropped_too_many");
        }
        return room;
    }

    /**
     * Another daemon lists only the streams that it retired last. If its list is full, and this member missed even the
     * oldest on it, then it may have missed older ones too, and the receivers are told so.
     */
    void checkForUnlisted(List<EdgeEnd.Retired> listed) {
        if (listed.size() >= RetiredStreams.MENTIONED) {
            long id = listed.get(0).name().id();
            long endedAt = env.now() - listed.get(0).ending().agoNanos();
            if (!member.certainlyJoinedAfter(endedAt) && find(id) == null && !retired.hasEnded(id)) {
                env.count("streams_missed_unnamed");
                subscriptions.forEach(subscription -> subscription.onMissedStreams(endedAt));
            }
        }
    }

    Stream begin(StreamName name, long firstDue) {
        return activate(new BatchLog(env, history, member, name, firstDue));
    }

    Stream revive(Tombstone tombstone) {
        retired.remove(tombstone.name().id());
        return activate(new BatchLog(env, history, member, tombstone));
    }

    /** Takes up again a stream whose sender was thought to have vanished. Returns false for any other. */
    boolean resume(long id) {
        Tombstone tombstone = retired.get(id);
        if (tombstone == null || tombstone.hasEnded()) {
            return false;
        }
        neighbours.announce(revive(tombstone));
        return true;
    }

    /** Frees the streams that pass the test, and tells their receivers at once that the sender is gone. */
    void drop(Predicate<Stream> unwanted) {
        for (Stream stream : List.copyOf(active.values())) {
            if (unwanted.test(stream)) {
                stream.receivers.endAsLost();
                free(stream);
            }
        }
    }

    /** Keeps each stream only until its receivers have had what this daemon holds for them. */
    void drain() {
        draining = true;
        thinning.cancel();
        active.values().forEach(Stream::abandon);
        freeWhatIsRead();
    }

    void onUnsubscribed(Subscription subscription) {
        active.values().forEach(stream -> stream.receivers.remove(subscription));
        reviewAll();
        if (draining) {
            freeWhatIsRead();
        }
    }

    private Stream activate(BatchLog log) {
        if (active.size() >= MAX_KEPT_STREAMS) {
            thinning.soon();
        }
        Stream stream = newStream.apply(log, this::retireIfDue);
        active.put(log.name.id(), stream);
        subscriptions.forEach(stream.receivers::add);
        stream.acks.reviewSoon();
        return stream;
    }

    private void freeWhatIsRead() {
        active.values().stream()
                .filter(stream -> !stream.receivers.hasMore())
                .toList()
                .forEach(this::free);
    }

    private void thinOut() {
        List<Stream> surplus = active.values().stream()
                .filter(stream -> stream.log.hasEnded() && !stream.receivers.needTheStream())
                .filter(stream -> stream.acks.isDelivered(stream.acks.everybody()))
                .limit(Math.max(0, active.size() - MAX_KEPT_STREAMS))
                .toList();
        for (Stream stream : surplus) {
            env.count("streams_freed_early");
            stream.acks.releaseNeighbours();
            retire(stream);
        }
    }

    private boolean retireIfDue(Stream stream, long unneededNanos) {
        boolean due = unneededNanos >= (active.size() > MANY_STREAMS ? BRIEF_SPARE_TIME : BatchLog.SPARE_TIME);
        if (due) {
            retire(stream);
        }
        return due;
    }

    private void retire(Stream stream) {
        retired.add(stream.log.tombstone());
        free(stream);
        if (stream.acks.origin() instanceof StreamOrigin.LocalOrigin local) {
            local.sender().onSettled();
        }
    }

    private void free(Stream stream) {
        active.remove(stream.log.name.id());
        neighbours.forget(stream.log.name.id());
        stream.close();
    }
}
