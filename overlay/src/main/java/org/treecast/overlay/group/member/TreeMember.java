package org.treecast.overlay.group.member;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.OwnerElection;
import org.treecast.overlay.group.election.OwnerLink;
import org.treecast.overlay.group.election.OwnerLookup;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.group.local.LocalInterest;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Report;

/** This daemon as a member of one group's tree. It tells the owner how it stands, and does what the owner answers. */
public final class TreeMember
        implements MemberStrategy.TreePosition, OwnerElection.Elector, Reporter.Subject, Neighbours.Listener {
    /** The rate of the edge to the parent is taken anew for a report that comes this long after it was last taken. */
    public static final long EDGE_RATE_SPAN = seconds(1);

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final GroupLoad load;
    private final long session;
    private final Ownership ownership;
    private final OwnerLookup lookup;
    private final GroupStreams streams;
    private final LocalInterest interest;
    private final Runnable leave;
    private final Neighbours neighbours;
    private final Reporter reporter;
    private final UplinkReporter uplink;
    private final OwnerElection election;
    private final DelayMonitor monitor;
    private final RateMeter sendRate;
    private final RateMeter parentRate;
    private MemberStrategy strategy = new MemberStrategy() {};

    // So that an edge that is made again gives no event.
    private boolean hasJoined;
    private @Nullable NodeId lastParent;

    /**
     * @param session random for each time that this daemon is in the group
     * @param leave ends this daemon's part in the group
     */
    public TreeMember(
            Environment env,
            Links links,
            Messenger messenger,
            GroupAccess access,
            GroupLoad load,
            long session,
            Ownership ownership,
            OwnerLookup lookup,
            GroupStreams streams,
            LocalInterest interest,
            Runnable leave) {
        this.env = env;
        this.links = links;
        this.messenger = messenger;
        this.load = load;
        this.session = session;
        this.ownership = ownership;
        this.lookup = lookup;
        this.streams = streams;
        this.interest = interest;
        this.leave = leave;
        neighbours = new Neighbours(env, streams, link -> access.admits(link, ownership.group()), this);
        reporter = new Reporter(env, messenger, load, this);
        election = new OwnerElection(env, messenger, ownership, lookup, new OwnerLink(links), this);
        uplink = new UplinkReporter(
                env, messenger, links.uplink(), streams, neighbours::links, ownership.group(), session);
        monitor = new DelayMonitor(links);
        sendRate = new RateMeter(env.now(), Reporter.LONGEST_INTERVAL / 2);
        parentRate = new RateMeter(env.now(), EDGE_RATE_SPAN);
    }

    public long session() {
        return session;
    }

    public OwnerElection election() {
        return election;
    }

    public UplinkReporter uplink() {
        return uplink;
    }

    public Neighbours edges() {
        return neighbours;
    }

    @Override
    public Optional<Claim> claim() {
        return ownership.claim();
    }

    @Override
    public Interest interest() {
        return interest.current();
    }

    @Override
    public Optional<Contact> parent() {
        return neighbours.parent();
    }

    @Override
    public List<NodeId> neighbours() {
        return neighbours.ids();
    }

    @Override
    public boolean canTake(NodeId child) {
        long others = neighbours.children().stream()
                .filter(each -> !each.id().equals(child))
                .count();
        return isJoined()
                && env.may(Action.JOIN, ownership.group())
                && (ownership.isOwner() || !interest().isLeaving())
                && others < Capacity.fanoutOf(env.settings());
    }

    public boolean isJoined() {
        return streams.isJoined();
    }

    /** Whatever is sent from now on is due to this daemon. */
    public void markJoined() {
        if (!hasJoined) {
            hasJoined = true;
            env.report(new GroupEvent.GroupJoined(
                    ownership.group(), claim().orElseThrow().owner().name()));
        }
        lookup.releaseSlot();
        streams.markJoined();
        interest.admitIfJoined();
    }

    public void setStrategy(Function<MemberStrategy.TreePosition, MemberStrategy> next) {
        strategy.close();
        strategy = next.apply(this);
    }

    /** Reports to the claim's owner from now on, which may be this daemon. */
    public void follow(Claim claim, boolean newTerm) {
        election.follow(claim, newTerm);
        if (newTerm) {
            streams.onNewOwner();
            uplink.onNewOwner(claim.owner().id());
            reporter.onNewOwner(claim.owner().id());
            tellNeighbours(new Announce(claim));
        }
    }

    public void tellNeighbours(Message message) {
        neighbours().forEach(neighbour -> messenger.send(neighbour, message));
    }

    @Override
    public void reportSoon() {
        reporter.soon();
    }

    @Override
    public Report compose(long serial, long seen) {
        strategy.review();
        List<NodeId> congested = streams.congested();
        uplink.beforeReport(!congested.isEmpty());
        return new Report(
                ownership.descriptor(),
                claim().orElseThrow().term(),
                links.self(),
                session,
                serial,
                seen,
                interest(),
                new Capacity(
                        Capacity.fanoutOf(env.settings()),
                        load.joined(),
                        load.owned(),
                        sendRate.read(streams.sentBytes(), env.now()),
                        parentRate.read(neighbours.parentBytes(), env.now())),
                parent().map(Contact::id),
                neighbours.unreachable(),
                streams.lostNeighbours().losses(),
                congested,
                monitor.measurements(neighbours.links()),
                strategy.candidates(),
                monitor.version(),
                election.wantsTable());
    }

    @Override
    public void onUnanswered(long nanos) {
        election.onUnanswered(nanos, load.joined());
    }

    public void onResponse(Response response) {
        if (response.session() != session || !ownership.onOwnersClaim(response.claim()) || !reporter.isNew(response)) {
            return;
        }
        election.onResponse(response);
        response.monitors().ifPresent(monitor::set);
        response.cleared().forEach(streams.lostNeighbours()::onCleared);
        reporter.onResponse(response);
        switch (response.order()) {
            case ATTACH -> response.parent().ifPresent(neighbours::attachTo);
            case ROOT -> neighbours.becomeRoot();
            case WAIT -> neighbours.stay();
            case RELEASED -> leaveIfUnneeded();
        }
    }

    /** A relay that wants to leave keeps forwarding until its children have moved to other parents. */
    @Override
    public boolean leaveIfUnneeded() {
        boolean unneeded = interest().isLeaving() && neighbours.children().isEmpty();
        if (unneeded) {
            leave();
        }
        return unneeded;
    }

    public void leave() {
        leave.run();
    }

    @Override
    public Link linkTo(Contact parent) {
        return strategy.tunnelTo(parent).orElseGet(() -> links.to(parent));
    }

    @Override
    public void onAttached(Contact parent) {
        markJoined();
        if (!parent.id().equals(lastParent)) {
            lastParent = parent.id();
            env.report(new GroupEvent.ParentChanged(ownership.group(), parent.name()));
        }
        reportSoon();
    }

    /** If the link has only changed connection, the edge is back before the owner need hear of it. */
    @Override
    public void onNeighbourLost(Link link) {
        if (link.isUp()) {
            reporter.within(messenger.answerTimeout(link.peer()));
        } else {
            reportSoon();
        }
    }

    @Override
    public Optional<Contact> fallbackParent(NodeId lost) {
        return strategy.onOrphaned(lost);
    }

    @Override
    public void onChildGone() {
        if (interest().isLeaving()) {
            reportSoon();
        }
    }

    @Override
    public void onFlow() {
        election.onFlow();
        reporter.onFlow();
    }

    /** Stops reporting and standing for election. The edges are closed separately, since the streams go in between. */
    public void stop() {
        reporter.close();
        uplink.close();
        monitor.close();
        election.stop();
        setStrategy(position -> new MemberStrategy() {});
    }

    public void checkInvariants() {
        neighbours.checkInvariants();
        election.checkInvariants();
    }
}
