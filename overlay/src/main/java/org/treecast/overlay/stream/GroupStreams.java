package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Invariants.check;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.MeshMode;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.TimingInfo;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.link.SuspendDetector;
import org.treecast.overlay.stream.flow.LaggardReporter;
import org.treecast.overlay.stream.flow.LostNeighbours;
import org.treecast.overlay.stream.local.StreamSender;
import org.treecast.overlay.stream.local.Subscription;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.log.RetiredStreams;
import org.treecast.overlay.stream.repair.EarlyBatches;
import org.treecast.overlay.stream.repair.LossRecovery;
import org.treecast.overlay.stream.repair.RepairResponder;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.uplink.WireBytes;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.EdgeEnd;
import org.treecast.overlay.wire.Frame.StandbyRequest;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.MemberList;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.StreamName;

/** One member's streams in one group. It puts their parts together, and is all that the group sees of them. */
public final class GroupStreams {
    /** Past this many streams, local senders must be refused. */
    public static final int MAX_STREAMS = StreamTable.MAX_STREAMS;

    /** What the group needs to hear. */
    public interface Listener extends LostNeighbours.LossListener {
        /** A live stream has outgrown the link to a neighbour. */
        void onCongested();

        /** The uplink, a path or a sender's window is at its limit, while this group sends. */
        default void onStrain() {}
    }

    private final Environment env;
    private final Runnable onStrain;
    private final Flow flow;
    private final OfferMeter offered;
    private final LabelTable labels;
    private final SuspendDetector suspends;
    private final Participation member;
    private final List<Subscription> subscriptions = new ArrayList<>();
    private final RetiredStreams retired = new RetiredStreams();
    private final LostNeighbours lost;
    private final NeighbourTable neighbours;
    private final StreamTable table;
    private final EdgeHandshake handshake;
    private final HistoryBudget history;
    private final TimingMeter timing;
    private final GroupTraffic traffic;
    private final StandbyParents standbyParents;
    private final StandbyFeeds standbyFeeds;
    private final Consumer<GroupStreams> onClosed;
    private Distribution distribution;
    private long sentBytes;
    private long missedByClosedReceivers;

    /** IDs are consecutive, so that {@link RetiredStreams} can remember any number of them in one range. */
    private long lastStreamId;

    GroupStreams(
            Environment env,
            HistoryBudget history,
            LabelTable labels,
            MessageRouter router,
            Links links,
            Participation member,
            Distribution distribution,
            Listener listener,
            Consumer<GroupStreams> onClosed) {
        this.env = env;
        this.onStrain = listener::onStrain;
        this.flow = new Flow(Flow.Priority.RELIABLE, onStrain);
        this.offered = new OfferMeter();
        this.labels = labels;
        this.suspends = links.suspends();
        this.history = history;
        this.onClosed = onClosed;
        this.timing = new TimingMeter(env, member);
        this.traffic = new GroupTraffic(env);
        this.member = member;
        this.distribution = distribution;
        lastStreamId = env.random().nextLong();
        lost = new LostNeighbours(env, member.group, listener, this::onMissedBy, this::reviewAll);
        boolean withReceipts = distribution instanceof Distribution.OwnedTree;
        neighbours = new NeighbourTable(env, lost, suspends::fromPeer, withReceipts, listener::onCongested);
        LaggardReporter laggards = new LaggardReporter(env, member.group, lost::names);
        LossRecovery.SenderRoute route = (sender, fetch, repeats) -> {
            router.send(sender, fetch, repeats);
            return router.answerTimeout(sender);
        };
        BiFunction<BatchLog, Stream.Expiry, Stream> newStream =
                (log, expiry) -> new Stream(env, log, history, member, route, lost, laggards, timing, traffic, expiry);
        table = new StreamTable(env, history, member, neighbours, subscriptions, retired, router::send, newStream);
        handshake = new EdgeHandshake(env, member, table, retired, neighbours);
        // A gateway's policy and a static mesh both decide who may feed whom.
        boolean mayBypass = distribution instanceof Distribution.OwnedTree
                && env.settings().trees().mesh() != MeshMode.STATIC;
        standbyParents = new StandbyParents(
                env.scheduler(),
                member,
                table,
                neighbours,
                mayBypass ? stream -> new StandbyWatch(env, member.group, links, labels, table, stream) : null);
        standbyFeeds = new StandbyFeeds(env, member, table, flow);
    }

    public void onNewOwner() {
        if (distribution instanceof Distribution.OwnedTree tree) {
            tree.members().onNewOwner();
        }
    }

    public void onMemberList(NodeId from, MemberList answer) {
        if (distribution instanceof Distribution.OwnedTree tree) {
            tree.members().onAnswer(from, answer);
        }
    }

    public void setDelivery(Delivery delivery) {
        if (member.isLive() != (delivery == Delivery.LIVE)) {
            member.setLive(delivery == Delivery.LIVE);
            onTermsChanged();
            reviewAll();
        }
    }

    /** For a live group. Zero is no latency. */
    public void setLatency(Duration latency) {
        member.setLatency(latency.toNanos());
        onTermsChanged();
    }

    /** From this moment on, whatever is sent is due to this member. */
    public void markJoined() {
        if (!member.isJoined()) {
            SuspendDetector.Moment now = suspends.now();
            member.join(now::earliestNanos, now.latestNanos());
            reviewAll();
        }
    }

    public boolean isJoined() {
        return member.isJoined();
    }

    public Optional<Long> joinedAt() {
        return member.earliestJoin();
    }

    /** Asks to be the child of the daemon at the link's other end, as soon as the link is up. */
    public Edge connectToParent(Link link, Edge.Listener listener) {
        Edge edge = newEdge(link, listener);
        edge.onUp();
        return edge;
    }

    public Edge acceptChild(Link link, EdgeEnd child, Edge.Listener listener) {
        Edge edge = newEdge(link, listener);
        edge.acceptChild(child);
        return edge;
    }

    /** From now on the group has no edges, and its streams go by the broadcast that this returns. */
    public Broadcast broadcast(Broadcast.Outlet outlet) {
        Broadcast broadcast = new Broadcast(env, member, table, retired, suspends, outlet);
        distribution = new Distribution.FromSource(broadcast);
        broadcast.adoptAll();
        return broadcast;
    }

    /** Starts the sender's stream. {@code settled} runs once it has ended and nobody can need any of it again. */
    public void bind(StreamSender sender, Runnable settled) {
        Stream stream = table.begin(new StreamName(++lastStreamId, env.self(), sender.toString()), 1);
        Consumer<Batch> append = batch -> {
            sentBytes += batch.body.readableBytes() + BatchHeader.BYTES;
            offered.add(WireBytes.of(batch.body.readableBytes() + BatchHeader.BYTES), batch.arrivedAt);
            boolean heldBack = sender.isWindowFull() && !batch.kind.ends();
            offered.onWindow(heldBack, batch.arrivedAt);
            if (heldBack) {
                onStrain.run();
            }
            stream.accept(batch);
        };
        List<Batch> early = sender.bindTo(member, stream.log, stream.acks, append, settled);
        if (distribution instanceof Distribution.OwnedTree tree) {
            stream.acks.startRollCall(tree.members());
        } else if (distribution instanceof Distribution.FromSource source) {
            source.broadcast().adopt(stream);
        }
        neighbours.announce(stream);
        early.forEach(stream::accept);
    }

    /** The receiver gets whatever arrives from now on. {@code onOverrun} runs if it falls hopelessly behind. */
    public Subscription subscribe(Receiver receiver, Runnable onOverrun) {
        var added = new Subscription(env, member, receiver, suspends.now()::earliestNanos, onOverrun, closed -> {
            missedByClosedReceivers += subscriptions.remove(closed) ? closed.missed() : 0;
            table.onUnsubscribed(closed);
        });
        subscriptions.add(added);
        table.all().forEach(stream -> stream.receivers.add(added));
        return added;
    }

    public void onRepair(NodeId from, Repair repair) {
        Stream stream = table.find(repair.stream());
        if (stream != null && stream.log.name.origin().equals(from)) {
            stream.recovery.onRepair(repair);
        }
    }

    /** Answers a loss request; {@code streams} is null if this daemon is no longer in the group. */
    public static Repair answer(Environment env, Fetch fetch, @Nullable GroupStreams streams) {
        Stream stream = streams == null ? null : streams.table.find(fetch.stream());
        return RepairResponder.answer(env, fetch, stream == null ? null : stream.log);
    }

    /** Ends the streams of other daemons that the access rules no longer let send. */
    public void dropDenied() {
        table.drop(stream -> !stream.acks.isLocal() && !table.maySend(stream.log.name));
    }

    /** Tells receivers that every sender is gone, and frees everything. The edges must be closed first. */
    public void close() {
        table.drop(stream -> true);
        closeParts();
    }

    /** As {@link #close}, except that each receiver first gets what this daemon holds for it. */
    public void closeOnceRead() {
        table.drain();
        closeParts();
    }

    public LostNeighbours lostNeighbours() {
        return lost;
    }

    public int size() {
        return table.all().size();
    }

    public int senders() {
        return (int) table.all().stream()
                .filter(stream -> !stream.log.hasEnded() && !stream.log.isAbandoned())
                .count();
    }

    /** Whether some member that is waited for lacks a message sent from here. */
    public boolean isSending() {
        return table.local().stream().anyMatch(own -> own.acks.everybody().held() < own.log.next());
    }

    /** Whether a stream has ended, and some member still lacks part of it. */
    public boolean isFinishing() {
        return table.all().stream()
                .anyMatch(each -> each.log.hasEnded() && each.acks.everybody().held() < each.log.next());
    }

    /** Whether a stream that was sent from here has yet to be freed. */
    public boolean keepsOwnStream() {
        return !table.local().isEmpty();
    }

    /** What local senders have sent. */
    public long sentBytes() {
        return sentBytes;
    }

    /** This group's traffic on the uplink. */
    public Flow flow() {
        return flow;
    }

    public GroupTraffic traffic() {
        return traffic;
    }

    public OfferMeter offered() {
        return offered;
    }

    public List<NodeId> congested() {
        return neighbours.congested().stream().map(Contact::id).toList();
    }

    public List<String> laggards() {
        Set<String> names = new TreeSet<>(lost.names());
        table.all().forEach(stream -> names.addAll(stream.acks.everybody().lagging()));
        neighbours.congested().forEach(neighbour -> names.add(neighbour.name()));
        return List.copyOf(names);
    }

    /** The laggards that cannot be reached. */
    public List<String> missing() {
        return List.copyOf(new TreeSet<>(lost.names()));
    }

    /** How many local receivers have stopped reading. */
    public int stalledReceivers() {
        return (int) subscriptions.stream().filter(Subscription::isStalled).count();
    }

    /** How many messages local receivers have been told that they missed. */
    public long missed() {
        return missedByClosedReceivers
                + subscriptions.stream().mapToLong(Subscription::missed).sum();
    }

    public @Nullable TimingInfo timing() {
        return timing.info();
    }

    /** Checks all but the budget that the groups share, which is for the factory to check. */
    public void checkInvariants() {
        for (Stream stream : table.all()) {
            check(retired.get(stream.log.name.id()) == null, "no stream is both open and retired");
            stream.checkInvariants();
        }
        lost.checkInvariants();
    }

    void onStandbyRequest(Link link, StandbyRequest request) {
        standbyFeeds.onRequest(link, request);
    }

    private void onTermsChanged() {
        Flow.Priority untimed = member.isLive() ? Flow.Priority.LIVE : Flow.Priority.RELIABLE;
        flow.setPriority(member.latencyNanos() > 0 ? Flow.Priority.TIMED : untimed);
        neighbours.all().forEach(NeighbourTable.TreeNeighbour::reroute);
        table.all().forEach(stream -> stream.receivers.wake());
    }

    private void closeParts() {
        lost.close();
        standbyParents.close();
        standbyFeeds.close();
        onClosed.accept(this);
    }

    private Edge newEdge(Link link, Edge.Listener listener) {
        return labels.register(label -> new Edge(
                env,
                member,
                link,
                flow,
                label,
                neighbours,
                handshake,
                new EarlyBatches(env, history),
                standbyParents,
                listener,
                this::markJoined,
                () -> labels.unregister(label)));
    }

    private void onMissedBy(List<String> names, Predicate<BatchLog> lacked) {
        table.all().stream().filter(stream -> lacked.test(stream.log)).forEach(stream -> stream.acks.onMissedBy(names));
    }

    private void reviewAll() {
        table.reviewAll();
    }
}
