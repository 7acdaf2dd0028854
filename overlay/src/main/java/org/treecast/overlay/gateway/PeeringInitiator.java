package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Unsubscribe;
import org.treecast.overlay.wire.PeeringRefusal;

/**
 * The initiator's side of ODMT's peering, for one channel: it resolves the source, asks its gateway, tries in turn the
 * transit sites that it is sent to, and then the source again. Once fed, it starts over whenever the feed fails.
 */
final class PeeringInitiator implements Link.Watcher {
    static final long REFRESH = seconds(60);

    /** For one site to be dialled, and to get the channel itself. */
    private static final long PATIENCE = seconds(2);

    private static final long REPEAT = millis(150);
    private static final long LEAST_PAUSE = millis(100);
    private static final long MOST_PAUSE = seconds(2);
    /** Policy seldom changes. */
    private static final long PAUSE_WHEN_DENIED = seconds(10);

    private static final int MAX_SITES_TRIED = 64;

    /** A site to ask, and the source's gateway, which may be the same. */
    private record Choice(Contact site, Contact origin) {}

    private final Controller controller;
    private final Parts parts;
    private final Environment env;
    private final ChannelState state;
    private final Channel channel;
    private final long since;
    private final @Nullable Contact hint;
    private final Deque<Choice> untried = new ArrayDeque<>();
    private final Set<NodeId> listed = new HashSet<>();
    private final Alarm nextRound;
    private final Alarm repeat;
    private @Nullable Choice asked;
    private Link.@Nullable Hold hold;
    private long askedAt;
    private boolean detour;
    private boolean denied;
    private long pause = LEAST_PAUSE;
    private @Nullable ChannelRoute route;
    private List<NodeId> path = List.of();
    private @Nullable String problem;
    private boolean closed;

    /** @param hint the source's gateway, as another site has named it */
    PeeringInitiator(Controller controller, ChannelState state, long since, @Nullable Contact hint) {
        this.controller = controller;
        this.parts = controller.parts;
        this.env = parts.env();
        this.state = state;
        this.channel = state.channel;
        this.since = since;
        this.hint = hint;
        this.nextRound = new Alarm(env.scheduler(), this::resolve);
        this.repeat = new Alarm(env.scheduler(), this::onSilence);
        nextRound.soon();
    }

    @Nullable
    Tunnel parent() {
        return route == null ? null : (Tunnel) route.port();
    }

    /** The gateways from the source's to the parent; empty while cut off. */
    List<NodeId> path() {
        return path;
    }

    @Nullable
    String problem() {
        return problem;
    }

    /** There is news of the source. */
    void hurry() {
        if (nextRound.isSet()) {
            nextRound.soon();
        }
    }

    void onPolicyChanged() {
        if (asked != null
                && !(parts.policy().mayReceive(asked.site, channel)
                        && parts.policy().mayReceive(asked.origin, channel))) {
            parts.router().send(asked.site.id(), new Unsubscribe(channel));
            onFeedLost();
        }
        hurry();
    }

    void onGrant(NodeId from, Grant grant) {
        if (!isAsked(from)) {
            parts.router().send(from, new Unsubscribe(channel));
        } else if (grant.path().contains(env.self()) || !parts.policy().canPeerWith(grant.endpoint())) {
            parts.router().send(from, new Unsubscribe(channel));
            onFeedLost();
        } else if (isMisnamed(requireNonNull(asked))) {
            env.count("grants_dropped_false_name");
            parts.router().send(from, new Unsubscribe(channel));
            askNext();
        } else if (route != null || !requireNonNull(hold).link().certifiedName().isEmpty()) {
            if (route == null) {
                route = parts.tunnels()
                        .add(new ChannelRoute(
                                channel,
                                true,
                                parts.tunnels().over(requireNonNull(hold).link(), grant.endpoint()),
                                since));
                env.report(new GatewayEvent.FeedStarted(channel.toString(), asked.site.name()));
                problem = null;
                askedAt = env.now();
                repeat.in(REFRESH);
            }
            setPath(grant.path());
        }
    }

    void onDecline(NodeId from, Decline decline) {
        PeeringRefusal objection = decline.objection();
        if (!isAsked(from) || objection == PeeringRefusal.NOT_YET) {
            return;
        }
        if (route != null) {
            onFeedLost();
        } else if (objection != PeeringRefusal.DROPPED) {
            Choice choice = requireNonNull(asked);
            String why = parts.refusals().onTaken(choice.site, channel, objection);
            boolean ofOrigin = choice.site.id().equals(choice.origin.id());
            problem = ofOrigin ? why : problem;
            denied |= ofOrigin
                    && (objection == PeeringRefusal.POLICY
                            || objection == PeeringRefusal.SCOPE
                            || objection == PeeringRefusal.OTHER_FORWARDER);
            parts.policy()
                    .inOrderOfPreference(decline.transits())
                    .forEach(transit -> list(new Choice(transit, choice.origin)));
            askNext();
        }
    }

    /** The pause is forgotten only after a feed that lasted, so that one which fails at once cannot spin. */
    void onFeedLost() {
        env.count("feeds_lost");
        if (route != null) {
            env.report(new GatewayEvent.FeedLost(
                    channel.toString(), requireNonNull(asked).site.name()));
        }
        pause = env.now() - askedAt > MOST_PAUSE ? 0 : pause;
        stopAsking();
        setPath(List.of());
        rest();
    }

    void close() {
        closed = true;
        nextRound.cancel();
        NodeId site = asked == null ? null : asked.site.id();
        stopAsking();
        if (site != null) {
            parts.router().send(site, new Unsubscribe(channel));
        }
    }

    @Override
    public void onUp() {
        if (route == null) {
            detour = false;
            subscribe();
        }
    }

    @Override
    public void onBroken() {
        if (route != null) {
            onFeedLost();
        }
    }

    /** The policy was applied to names that records and redirects state, which the certificates must bear out. */
    private boolean isMisnamed(Choice choice) {
        CertifiedPeers peers = parts.router().authenticator().peers();
        return route == null && (peers.contradicts(choice.site) || peers.contradicts(choice.origin));
    }

    private boolean isAsked(NodeId site) {
        return asked != null && asked.site.id().equals(site);
    }

    /** The gateway that has announced a source knows best. Failing that, the longest prefix decides. */
    private void resolve() {
        List<Contact> known = new ArrayList<>(controller.announcersOf(channel));
        if (hint != null) {
            known.add(hint);
        }
        if (!known.isEmpty() && problem == null) {
            begin(known);
            return;
        }
        parts.resolver().gatewaysOf(channel.source(), gateways -> {
            if (closed) {
                return;
            }
            Lan home = parts.site().homeOf(channel.source());
            if (home != null && gateways.stream().anyMatch(each -> each.id().equals(env.self()))) {
                state.rootAt(home);
                state.closeIfUnused();
            } else {
                known.addAll(gateways);
                begin(known);
            }
        });
    }

    private void begin(List<Contact> origins) {
        untried.clear();
        listed.clear();
        listed.add(env.self());
        denied = false;
        if (origins.isEmpty()) {
            env.count("sources_unresolved");
            problem = "no gateway has a prefix that holds the source; run one there, or set its lan-prefix";
        }
        origins.stream()
                .sorted(Comparator.comparing(origin -> parts.links().up(origin.id()) == null))
                .forEach(origin -> list(new Choice(origin, origin)));
        askNext();
    }

    private void list(Choice choice) {
        if (listed.size() > MAX_SITES_TRIED || !listed.add(choice.site.id())) {
            return;
        }
        if (parts.policy().mayReceive(choice.site, channel)) {
            untried.add(choice);
        } else {
            problem = parts.refusals().onBarred(choice.site, channel);
            denied |= choice.site.id().equals(choice.origin.id());
        }
    }

    private void askNext() {
        stopAsking();
        Choice choice = untried.poll();
        if (choice == null) {
            rest();
            return;
        }
        asked = choice;
        askedAt = env.now();
        Link link = parts.links().to(choice.site);
        hold = link.hold(this);
        detour = !link.isUp()
                && !link.contact().isReachable()
                && !parts.links().self().isReachable();
        subscribe();
    }

    private void subscribe() {
        Choice choice = requireNonNull(asked);
        long age = Math.min(env.now() - since, ChannelState.HOLD);
        GatewayPolicy policy = parts.policy();
        parts.router()
                .send(
                        choice.site.id(),
                        new Subscribe(
                                channel,
                                parts.links().self(),
                                choice.origin,
                                age,
                                policy.settings().transit(),
                                detour,
                                policy.endpoint()));
        repeat.in(route != null ? REFRESH : detour ? parts.router().patience(choice.site.id()) : REPEAT);
    }

    /** A site that cannot be dialled is asked once more, by way of other daemons, for its transit sites. */
    private void onSilence() {
        Link link = requireNonNull(hold).link();
        Choice choice = requireNonNull(asked);
        if (route != null || (!detour && !link.isRefused() && env.now() - askedAt < PATIENCE)) {
            subscribe();
        } else if (!detour && !link.isUp() && !link.isRefused()) {
            detour = true;
            subscribe();
        } else {
            env.count("tunnel_requests_timed_out");
            if (problem == null || choice.site.id().equals(choice.origin.id())) {
                problem = choice.site.name()
                        + " does not answer; check that its daemon runs as a gateway, and can be reached";
            }
            askNext();
        }
    }

    private void rest() {
        nextRound.in(denied ? PAUSE_WHEN_DENIED : pause);
        pause = Math.min(Math.max(LEAST_PAUSE, 2 * pause), MOST_PAUSE);
        denied = false;
    }

    private void stopAsking() {
        repeat.cancel();
        asked = null;
        if (route != null) {
            parts.tunnels().remove(route);
            route = null;
        }
        if (hold != null) {
            hold.release();
            hold = null;
        }
    }

    private void setPath(List<NodeId> now) {
        if (!now.equals(path)) {
            path = now;
            state.onPathChanged();
        }
    }
}
