package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.gateway.UpstreamCandidates.UpstreamSite;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Unsubscribe;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.PeeringRefusal;

/**
 * The initiator's side of ODMT's peering, for one channel: it resolves the source, asks its gateway, tries in turn the
 * transit sites that it is sent to, and then the source again. Once fed, it starts over whenever the feed fails.
 */
final class PeeringInitiator implements Link.Watcher {
    /** A request that has been granted is repeated this often, or the feed expires. */
    static final long REFRESH_INTERVAL = seconds(60);

    /** A site that is asked has this long to be dialled, to get the channel itself, and to grant it. */
    private static final long SITE_TIMEOUT = seconds(2);

    private static final long REPEAT_INTERVAL = millis(150);

    /** Starts the search for a channel that has been wanted since that time. */
    interface InitiatorFactory {
        PeeringInitiator start(Channel channel, long since, Listener listener);
    }

    /** The channel's state at this gateway. */
    interface Listener {
        /** The gateways that are said to have the source, without asking the resolver. */
        List<Contact> knownOrigins();

        /** The source is within this gateway's own prefix. Returns true if the channel now comes from a LAN. */
        boolean onSourceIsLocal();

        void onPathChanged();
    }

    private sealed interface Peering {}

    /** No site is being asked: the next round is awaited or being resolved, or none will follow. */
    private enum Unpeered implements Peering {
        SEARCHING,
        CLOSED
    }

    private sealed interface WithUpstream extends Peering {
        UpstreamSite upstream();

        Link.Hold hold();
    }

    private record Requested(UpstreamSite upstream, Link.Hold hold) implements WithUpstream {}

    private record Granted(UpstreamSite upstream, Link.Hold hold, ChannelRoute route) implements WithUpstream {}

    private final Environment env;
    private final Links links;
    private final GatewayPolicy policy;
    private final SourceResolver resolver;
    private final Messenger messenger;
    private final Tunnels tunnels;
    private final UpstreamCandidates candidates;
    private final TransitReporter reporter;
    private final Channel channel;
    private final long wantedSince;
    private final Listener listener;
    private final Alarm nextRound;
    private final Alarm repeat;
    private Peering peering = Unpeered.SEARCHING;
    private long peeringSince;
    private boolean detour;
    private List<NodeId> path = List.of();

    PeeringInitiator(
            Environment env,
            Links links,
            GatewayPolicy policy,
            SourceResolver resolver,
            Messenger messenger,
            Tunnels tunnels,
            UpstreamCandidates candidates,
            TransitReporter reporter,
            Channel channel,
            long wantedSince,
            Listener listener) {
        this.env = env;
        this.links = links;
        this.policy = policy;
        this.resolver = resolver;
        this.messenger = messenger;
        this.tunnels = tunnels;
        this.candidates = candidates;
        this.reporter = reporter;
        this.channel = channel;
        this.wantedSince = wantedSince;
        this.listener = listener;
        this.nextRound = new Alarm(env.scheduler(), this::resolve);
        this.repeat = new Alarm(env.scheduler(), () -> onRepeatDue((WithUpstream) peering));
        nextRound.soon();
    }

    @Nullable
    Tunnel parent() {
        return peering instanceof Granted fed ? (Tunnel) fed.route.port() : null;
    }

    /** The gateways from the source's to the parent; empty while cut off. */
    List<NodeId> path() {
        return path;
    }

    @Nullable
    String problem() {
        return candidates.problem();
    }

    /** Cuts short the pause between rounds, as when there is news of the source. */
    void hurry() {
        if (nextRound.isSet()) {
            nextRound.soon();
        }
    }

    void onPolicyChanged() {
        if (peering instanceof WithUpstream asked && !candidates.isAllowed(asked.upstream())) {
            messenger.send(asked.upstream().id(), new Unsubscribe(channel));
            onFeedLost();
        }
        hurry();
    }

    void onGrant(NodeId from, Grant grant) {
        if (!isAsked(from)) {
            messenger.send(from, new Unsubscribe(channel));
        } else if (grant.path().contains(env.self()) || !policy.canPeerWith(grant.endpoint())) {
            // It would make a loop, or comes from another kind of forwarder.
            messenger.send(from, new Unsubscribe(channel));
            onFeedLost();
        } else if (!(peering instanceof Requested asked)) {
            setPath(grant.path());
        } else if (candidates.isMisnamed(asked.upstream)) {
            env.count("grants_dropped_false_name");
            messenger.send(from, new Unsubscribe(channel));
            askNext();
        } else if (!asked.hold.link().certifiedName().isEmpty()) {
            Tunnel tunnel = tunnels.over(asked.hold.link(), grant.endpoint());
            peering = new Granted(
                    asked.upstream, asked.hold, tunnels.add(new ChannelRoute(channel, true, tunnel, wantedSince)));
            peeringSince = env.now();
            candidates.onFed();
            env.report(new GatewayEvent.FeedStarted(
                    channel.toString(), tunnel.peer().name()));
            repeat.in(REFRESH_INTERVAL);
            setPath(grant.path());
        }
    }

    /** That site has no room on its uplink for a copy at this rate, and will decline next. */
    void onNoRoom(NodeId from, long bytesPerSecond) {
        if (isAsked(from)) {
            candidates.onNoRoom(from);
            reporter.onNoRoom(bytesPerSecond);
        }
    }

    void reportUpstream() {
        if (peering instanceof Granted fed) {
            reporter.report(fed.upstream.id(), false);
        }
    }

    void onDecline(NodeId from, Decline decline) {
        PeeringRefusal refusal = decline.objection();
        if (!isAsked(from) || refusal == PeeringRefusal.NOT_YET) {
            return;
        }
        if (!(peering instanceof Requested asked)) {
            onFeedLost();
        } else if (refusal != PeeringRefusal.DROPPED) {
            candidates.onRefused(asked.upstream, refusal, decline.transits());
            askNext();
        }
    }

    void onFeedLost() {
        env.count("feeds_lost");
        if (peering instanceof Granted fed) {
            env.report(new GatewayEvent.FeedLost(
                    channel.toString(), fed.upstream.site().name()));
        }
        candidates.onFeedLost(env.now() - peeringSince);
        leaveUpstream();
        setPath(List.of());
        nextRound.in(candidates.endRound());
    }

    void close() {
        Peering last = peering;
        nextRound.cancel();
        leaveUpstream();
        peering = Unpeered.CLOSED;
        if (last instanceof WithUpstream asked) {
            messenger.send(asked.upstream().id(), new Unsubscribe(channel));
        }
    }

    @Override
    public void onUp() {
        if (peering instanceof Requested asked) {
            detour = false;
            subscribe(asked);
        }
    }

    @Override
    public void onBroken() {
        if (peering instanceof Granted) {
            onFeedLost();
        }
    }

    void checkInvariants() {
        check(peering != Unpeered.CLOSED, "a channel's initiator is open");
        check(repeat.isSet() == peering instanceof WithUpstream, "a request is repeated while its site is asked");
        check(!(nextRound.isSet() && repeat.isSet()), "no round begins while a site is asked");
        check(path.isEmpty() || peering instanceof Granted, "only a site that is fed has a path to the source");
        check(!path.contains(env.self()), "a channel's path has no loop");
    }

    boolean isAsked(NodeId site) {
        return peering instanceof WithUpstream asked && asked.upstream().id().equals(site);
    }

    /** Starts a round with the known origins. If there are none, or they have failed, it adds the resolver's. */
    private void resolve() {
        List<Contact> known = new ArrayList<>(listener.knownOrigins());
        if (!known.isEmpty() && problem() == null) {
            startRound(known);
            return;
        }
        resolver.gatewaysOf(channel.source(), gateways -> {
            boolean ownPrefix = gateways.stream().anyMatch(each -> each.id().equals(env.self()));
            if (peering != Unpeered.CLOSED && !(ownPrefix && listener.onSourceIsLocal())) {
                known.addAll(gateways);
                startRound(known);
            }
        });
    }

    /** Gateways to which a link is up come first. */
    private void startRound(List<Contact> origins) {
        origins.sort(Comparator.comparing(origin -> links.up(origin.id()) == null));
        candidates.startRound(origins);
        askNext();
    }

    private void askNext() {
        leaveUpstream();
        UpstreamSite upstream = candidates.next();
        if (upstream == null) {
            nextRound.in(candidates.endRound());
            return;
        }
        Link link = links.to(upstream.site());
        Requested asked = new Requested(upstream, link.hold(this));
        peering = asked;
        peeringSince = env.now();
        detour = !link.isUp() && !link.contact().isReachable() && !links.self().isReachable();
        subscribe(asked);
    }

    private void subscribe(WithUpstream asked) {
        NodeId site = asked.upstream().id();
        long age = Math.min(env.now() - wantedSince, ChannelRoute.HOLD_TIME);
        Contact origin = asked.upstream().origin();
        if (asked.hold().link().isUp()) {
            reporter.beforeRequest(site, candidates.isStranded());
        }
        messenger.send(
                site,
                new Subscribe(channel, links.self(), origin, age, policy.givesTransit(), detour, policy.endpoint()));
        repeat.in(
                asked instanceof Granted ? REFRESH_INTERVAL : detour ? messenger.answerTimeout(site) : REPEAT_INTERVAL);
    }

    /** A site that cannot be dialled is asked once more, by a detour through other daemons, for its transit sites. */
    private void onRepeatDue(WithUpstream asked) {
        Link link = asked.hold().link();
        boolean mayAnswer = !detour && !link.isRefused();
        if (asked instanceof Granted || (mayAnswer && env.now() - peeringSince < SITE_TIMEOUT)) {
            subscribe(asked);
        } else if (mayAnswer && !link.isUp()) {
            detour = true;
            subscribe(asked);
        } else {
            candidates.onTimedOut(asked.upstream());
            askNext();
        }
    }

    private void leaveUpstream() {
        repeat.cancel();
        if (peering instanceof WithUpstream asked) {
            peering = Unpeered.SEARCHING;
            if (asked instanceof Granted fed) {
                tunnels.remove(fed.route);
            }
            asked.hold().release();
        }
    }

    private void setPath(List<NodeId> now) {
        if (!now.equals(path)) {
            path = now;
            listener.onPathChanged();
        }
    }
}
