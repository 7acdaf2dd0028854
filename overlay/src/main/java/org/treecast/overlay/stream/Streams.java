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
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Ending;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.StreamName;

/** One member's streams in one group, and the edges and receivers that read them. */
public final class Streams {
    /** Past this many, local senders are refused; past twice as many, the neighbours' are too. */
    public static final int MAX_STREAMS = 8192;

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
    final Absences absences;

    /** What local senders have sent. */
    long sentBytes;

    long missed;

    /** Set where the group has no edges. */
    @Nullable
    Broadcast broadcast;

    final long session;
    private final Map<Long, Stream> active = new LinkedHashMap<>();
    final RetiredStreams retired = new RetiredStreams();
    private final List<Edge> edges = new ArrayList<>();
    private final List<Subscription> subscriptions = new ArrayList<>();
    private boolean live;
    private boolean joined;
    private long joinedAt;

    public Streams(DataPlane plane, String group, long session, Listener listener) {
        this.plane = plane;
        this.env = plane.env();
        this.group = group;
        this.session = session;
        this.listener = listener;
        this.absences = new Absences(this);
    }

    public Absences absences() {
        return absences;
    }

    public void setDelivery(Delivery delivery) {
        if (live != (delivery == Delivery.LIVE)) {
            live = !live;
            reviewAll();
        }
    }

    /** From this moment on, whatever is sent is due to this member. */
    public void markJoined() {
        if (!joined) {
            joined = true;
            joinedAt = env.now();
            reviewAll();
        }
    }

    public boolean isJoined() {
        return joined;
    }

    public Optional<Long> joinedAt() {
        return joined ? Optional.of(joinedAt) : Optional.empty();
    }

    /** The receiver gets whatever arrives from now on. */
    public Subscription subscribe(Receiver receiver, Runnable onOverrun) {
        Subscription subscription = new Subscription(this, receiver, onOverrun);
        subscriptions.add(subscription);
        active.values().forEach(stream -> stream.taps.add(new Tap(stream, subscription, stream.log.next())));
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
    public static Repair answer(Environment env, Fetch fetch, @Nullable Streams streams) {
        return Recovery.answer(env, fetch, streams == null ? null : streams.active.get(fetch.stream()));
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

    boolean joinedAfter(long time) {
        return !joined || joinedAt - time > 0;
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
        RetiredStreams.Trace trace = retired.get(id);
        return trace != null && trace.ending() != null;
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
        active.values().forEach(stream -> stream.taps.removeIf(tap -> tap.subscription == subscription));
        reviewAll();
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
        edge.legs.forEach((id, leg) -> {
            leg.close();
            requireNonNull(active.get(id)).legs.remove(leg);
        });
        edge.legs.clear();
        reviewAll();
    }

    /** If the access rules say no, so is the sender told. */
    boolean maySend(StreamName name) {
        boolean allowed = env.access().allows(name.host(), Action.SEND, group);
        if (!allowed) {
            plane.courier().send(name.origin(), new Denied(group, Action.SEND));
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
        return activate(
                new Stream(this, name, start, new BatchLog(plane.history(), start, joined ? joinedAt : env.now())));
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
        active.put(stream.name.id(), stream);
        plane.history().add(stream);
        subscriptions.forEach(subscription -> stream.taps.add(new Tap(stream, subscription, stream.log.next())));
        stream.review.soon();
        return stream;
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
    }
}
