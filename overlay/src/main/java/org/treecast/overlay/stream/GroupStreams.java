package org.treecast.overlay.stream;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.SuspendDetector;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.StreamName;

/** One member's streams in one group, and the edges and receivers that read them. */
public final class GroupStreams {
    /** Past this many, local senders are refused; past twice as many, the neighbours' are too. */
    public static final int MAX_STREAMS = 8192;

    /** Past this many, the oldest that only laggards lack are freed, and those members get a gap instead. */
    private static final int MAX_KEPT_STREAMS = MAX_STREAMS / 2;

    /** A neighbour counts as congested for this long after the last sign of it. */
    private static final long CONGESTION_MEMORY = seconds(5);

    /** What the group needs to hear. */
    public interface Listener {
        void onLost(Link neighbour);

        void onCongested();

        /** The link to a lost neighbour works again. */
        void onHeardAgain(NodeId neighbour);
    }

    final DataPlane plane;
    final Environment env;
    final String group;
    final Listener listener;
    final LostNeighbours absences;

    /** What local senders have sent. */
    long sentBytes;

    long missed;

    /** Set where the group has no edges. */
    @Nullable
    Broadcast broadcast;

    /** Null in a gateway's channel, whose sender waits for nobody. */
    final @Nullable MemberQuery query;

    final long session;
    private final Map<Long, Stream> active = new LinkedHashMap<>();
    final RetiredStreams retired = new RetiredStreams();
    private final List<Edge> edges = new ArrayList<>();
    private final List<Subscription> subscriptions = new ArrayList<>();
    private final Alarm thinning;
    private boolean live;
    private SuspendDetector.@Nullable Moment joinedAt;
    private long lastStreamId;
    private boolean draining;

    public GroupStreams(DataPlane plane, String group, long session, @Nullable MemberQuery query, Listener listener) {
        this.query = query;
        this.lastStreamId = plane.env().random().nextLong();
        this.plane = plane;
        this.env = plane.env();
        this.group = group;
        this.session = session;
        this.listener = listener;
        this.absences = new LostNeighbours(this);
        this.thinning = new Alarm(env.scheduler(), this::thinOut);
    }

    public LostNeighbours absences() {
        return absences;
    }

    public void onNewOwner() {
        requireNonNull(query).onNewOwner();
    }

    public void setDelivery(Delivery delivery) {
        if (live != (delivery == Delivery.LIVE)) {
            live = !live;
            reviewAll();
        }
    }

    /** From this moment on, whatever is sent is due to this member. */
    public void markJoined() {
        if (joinedAt == null) {
            joinedAt = plane.suspends().now();
            reviewAll();
        }
    }

    public boolean isJoined() {
        return joinedAt != null;
    }

    public Optional<Long> joinedAt() {
        return Optional.ofNullable(joinedAt).map(SuspendDetector.Moment::earliestNanos);
    }

    /** The receiver gets whatever arrives from now on. */
    public Subscription subscribe(Receiver receiver, Runnable onOverrun) {
        Subscription subscription = new Subscription(this, receiver, onOverrun);
        subscriptions.add(subscription);
        active.values().forEach(stream -> stream.taps.add(new ReceiverCursor(stream, subscription, stream.log.next())));
        return subscription;
    }

    public int size() {
        return active.size();
    }

    public int senders() {
        return (int) active.values().stream()
                .filter(stream -> !stream.hasEnded() && !stream.isAbandoned())
                .count();
    }

    /** Whether some member that is waited for lacks a message sent from here. */
    public boolean isSending() {
        return active.values().stream()
                .anyMatch(stream ->
                        stream.source != null && stream.review.everybody().held() < stream.log.next());
    }

    /** Whether a stream that was sent from here has yet to be freed. */
    public boolean keepsOwnStream() {
        return active.values().stream().anyMatch(stream -> stream.source != null);
    }

    public long sentBytes() {
        return sentBytes;
    }

    public List<NodeId> congested() {
        return edges.stream()
                .filter(edge -> edge.congestedUntil - env.now() > 0)
                .map(edge -> edge.link.peer())
                .toList();
    }

    public List<String> laggards() {
        Set<String> names = new TreeSet<>(absences.names());
        active.values().forEach(stream -> names.addAll(stream.review.everybody().lagging()));
        edges.stream()
                .filter(edge -> edge.congestedUntil - env.now() > 0)
                .forEach(edge -> names.add(edge.neighbour().name()));
        return List.copyOf(names);
    }

    public void onRepair(NodeId from, Repair repair) {
        Stream stream = active.get(repair.stream());
        if (stream != null && stream.name.origin().equals(from)) {
            stream.recovery.onRepair(repair);
        }
    }

    /** Answers a loss request; {@code streams} is null if this daemon is no longer in the group. */
    public static Repair answer(Environment env, Fetch fetch, @Nullable GroupStreams streams) {
        return LossRecovery.answer(env, fetch, streams == null ? null : streams.active.get(fetch.stream()));
    }

    /** Tells receivers that every sender is gone, and frees everything. The edges must be closed first. */
    public void close() {
        for (Stream stream : List.copyOf(active.values())) {
            stream.taps.forEach(tap -> tap.endAsLost(tap.subscription.receiver));
            stream.close();
        }
        active.clear();
        absences.close();
    }

    /** As {@link #close}, except that each receiver first gets what this daemon holds for it. */
    public void closeOnceRead() {
        draining = true;
        thinning.cancel();
        for (Stream stream : active.values()) {
            stream.detach();
            stream.setAbandoned(!stream.hasEnded());
        }
        absences.close();
        freeWhatIsRead();
    }

    private void freeWhatIsRead() {
        for (Stream stream : List.copyOf(active.values())) {
            if (stream.taps.stream().noneMatch(ReceiverCursor::hasMore)) {
                active.remove(stream.name.id());
                stream.close();
            }
        }
    }

    /** Ends the streams of other daemons that the access rules no longer let send. */
    public void dropDenied() {
        for (Stream stream : List.copyOf(active.values())) {
            if (stream.source == null && !maySend(stream.name)) {
                stream.taps.forEach(tap -> tap.endAsLost(tap.subscription.receiver));
                active.remove(stream.name.id());
                stream.close();
            }
        }
    }

    /** How many local receivers have stopped reading. */
    public int stalledReceivers() {
        return (int) subscriptions.stream().filter(Subscription::isStalled).count();
    }

    /** How many messages local receivers have been told that they missed. */
    public long missed() {
        return missed;
    }

    boolean isLive() {
        return live;
    }

    boolean hasEdges() {
        return !edges.isEmpty();
    }

    boolean mayHaveJoinedAfter(long time) {
        return joinedAt == null || joinedAt.latestNanos() - time > 0;
    }

    boolean joinedAfter(long time) {
        return joinedAt == null || joinedAt.earliestNanos() - time > 0;
    }

    Collection<Stream> all() {
        return active.values();
    }

    @Nullable
    Stream find(long id) {
        return active.get(id);
    }

    /** Whether the stream is over and done with here. */
    boolean isOver(long id) {
        return retired.hasEnded(id);
    }

    /** Consecutive, so that {@link RetiredStreams} can remember any number of them in one range. */
    long nextStreamId() {
        return ++lastStreamId;
    }

    /** Tells receivers if a neighbour's list of the streams that it finished with does not reach back far enough. */
    void checkReach(List<EdgeEnd.Retired> mentioned) {
        if (mentioned.size() >= RetiredStreams.MENTIONED) {
            EdgeEnd.Retired oldest = mentioned.get(0);
            long endedAt = env.now() - oldest.ending().agoNanos();
            if (!joinedAfter(endedAt)
                    && find(oldest.name().id()) == null
                    && !isOver(oldest.name().id())) {
                env.count("streams_missed_unnamed");
                subscriptions.stream()
                        .filter(subscription -> endedAt - subscription.since() >= 0)
                        .forEach(Subscription::onMissedStreams);
            }
        }
    }

    List<EdgeEnd.Retired> recentlyRetired() {
        return retired.recent(env.now());
    }

    /** Takes note of a stream that ended before anything here was due to it. */
    void dismiss(StreamName name, long next, Ending ending) {
        retired.add(RetiredStreams.Trace.of(name, next, ending, env.now()));
    }

    void reviewAll() {
        active.values().forEach(stream -> stream.review.soon());
    }

    void unsubscribe(Subscription subscription) {
        subscriptions.remove(subscription);
        for (Stream stream : active.values()) {
            stream.taps.stream().filter(tap -> tap.subscription == subscription).forEach(tap -> tap.giveVerdict(false));
            stream.taps.removeIf(tap -> tap.subscription == subscription);
        }
        reviewAll();
        if (draining) {
            freeWhatIsRead();
        }
    }

    void onCongested(Edge edge) {
        if (edge.congestedUntil - env.now() <= 0) {
            listener.onCongested();
        }
        edge.congestedUntil = env.now() + CONGESTION_MEMORY;
    }

    void attach(Edge edge) {
        edges.add(edge);
        absences.onAttached(edge);
    }

    void detach(Edge edge, Frame.Parting parting) {
        edges.remove(edge);
        absences.onDetached(edge, parting);
        edge.legs.forEach((id, leg) -> requireNonNull(active.get(id)).removeLeg(leg));
        edge.legs.clear();
        reviewAll();
    }

    /** If the access rules say no, so is the sender told. */
    boolean maySend(StreamName name) {
        boolean allowed = env.access().allows(name.host(), Action.SEND, group);
        if (!allowed) {
            plane.router().send(name.origin(), new Denied(group, Action.SEND));
        }
        return allowed;
    }

    boolean hasRoomForRemote() {
        if (active.size() >= 2 * MAX_STREAMS) {
            env.count("streams_dropped_too_many");
            return false;
        }
        return true;
    }

    /** Takes up again a stream whose sender was thought to have vanished. Returns false for any other. */
    boolean resume(long id) {
        RetiredStreams.Trace trace = retired.get(id);
        if (trace == null || trace.ending() != null) {
            return false;
        }
        announce(revive(trace), null);
        return true;
    }

    Stream begin(StreamName name, long start) {
        return activate(new Stream(
                this,
                name,
                start,
                new BatchLog(plane.history(), start, joinedAt == null ? env.now() : joinedAt.latestNanos())));
    }

    Stream revive(RetiredStreams.Trace trace) {
        retired.remove(trace.name().id());
        BatchKind ending = trace.ending();
        BatchLog log = new BatchLog(plane.history(), ending == null ? trace.next() : trace.next() - 1, trace.endedAt());
        if (ending != null) {
            log.append(Batch.mark(ending, trace.next() - 1, trace.next(), trace.endedAt()));
        }
        return activate(new Stream(this, trace.name(), trace.start(), log));
    }

    private Stream activate(Stream stream) {
        if (active.size() >= MAX_KEPT_STREAMS) {
            thinning.soon();
        }
        active.put(stream.name.id(), stream);
        plane.history().add(stream);
        subscriptions.forEach(
                subscription -> stream.taps.add(new ReceiverCursor(stream, subscription, stream.log.next())));
        stream.review.soon();
        return stream;
    }

    private void thinOut() {
        List<Stream> surplus = active.values().stream()
                .filter(stream -> stream.hasEnded()
                        && stream.taps.stream().noneMatch(ReceiverCursor::needsTheStream)
                        && stream.review.isDelivered(stream.review.everybody()))
                .limit(Math.max(0, active.size() - MAX_KEPT_STREAMS))
                .toList();
        for (Stream stream : surplus) {
            env.count("streams_freed_early");
            stream.review.releaseNeighbours();
            retire(stream);
        }
    }

    void announce(Stream stream, @Nullable Edge except) {
        for (Edge edge : edges) {
            if (edge != except) {
                stream.openTo(edge);
            }
        }
    }

    void retire(Stream stream) {
        Batch ending = stream.log.ending();
        retired.add(new RetiredStreams.Trace(
                stream.name,
                stream.start,
                stream.log.next(),
                ending == null ? null : ending.kind,
                ending == null ? env.now() : ending.arrivedAt));
        active.remove(stream.name.id());
        stream.close();
        if (stream.source != null) {
            stream.source.settle();
        }
    }
}
