package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Invariants.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.GatewaySettings;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.gateway.lan.LanOutput;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Audience;
import org.treecast.overlay.wire.Message.ChannelRate;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Survey;
import org.treecast.overlay.wire.Message.Surveyed;
import org.treecast.overlay.wire.Message.TransitReport;
import org.treecast.overlay.wire.Message.Unsubscribe;

/** A LAN gateway: it wires the gateway's classes together, and hands each message to the one that deals with it. */
public final class Gateway implements Channels {
    private final Environment env;
    private final Links links;
    private final MessageRouter router;
    private final GatewayPolicy policy;
    private final LocalSite site;
    private final StreamForwarder builtIn;
    private final Tunnels tunnels;
    private final Controller controller;
    private final FeedAllocator allocator;
    private final PeeringAcceptor acceptor;
    private final ChannelTreeQuery surveys;

    /** @param forwarder null for the built-in one */
    public Gateway(
            Environment env,
            Links links,
            MessageRouter router,
            CertifiedPeers certified,
            Directory directory,
            StreamFactory streamFactory,
            GatewaySettings settings,
            @Nullable Forwarder forwarder) {
        this.env = env;
        this.links = links;
        this.router = router;
        policy = new GatewayPolicy(settings);
        SourceResolver resolver = new SourceResolver(env, links.addresses(), directory);
        RefusalLog refusals = new RefusalLog(env);
        site = new LocalSite(env, resolver, settings.prefixes());
        builtIn = new StreamForwarder(env, policy, links, router, streamFactory, new ForwarderListener());
        UplinkBudget budget = new UplinkBudget(links.uplink(), builtIn);
        tunnels = new Tunnels(env, forwarder == null ? builtIn : forwarder);
        PeeringInitiator.InitiatorFactory initiators = (channel, since, listener) -> {
            var candidates = new UpstreamCandidates(env, policy, certified, refusals, channel);
            var reporter = new TransitReporter(policy, router, budget, channel);
            return new PeeringInitiator(
                    env, links, policy, resolver, router, tunnels, candidates, reporter, channel, since, listener);
        };
        controller = new Controller(
                env,
                policy,
                resolver,
                site,
                builtIn,
                (channel, listener) ->
                        new ChannelState(env, policy, site, router, tunnels, initiators, channel, listener));
        allocator = new FeedAllocator(env, policy, router, budget, controller);
        acceptor = new PeeringAcceptor(env, links, policy, router, refusals, tunnels, resolver, controller, allocator);
        surveys = new ChannelTreeQuery(env, policy, router, resolver, controller);
        for (var type : List.of(
                Subscribe.class,
                Grant.class,
                Decline.class,
                Unsubscribe.class,
                ChannelRate.class,
                TransitReport.class,
                Audience.class)) {
            // A gateway sends these over its link whenever it has one, so an anonymous copy is then forged.
            router.require(type, (from, m) -> !from.isAnonymous() || links.up(from.id()) == null);
        }
        Handlers<NodeId, Message> messages = router.messages();
        messages.on(Subscribe.class, acceptor::onSubscribe);
        messages.on(Grant.class, this::onGrant);
        messages.on(Decline.class, (from, m) -> initiatorOf(m.channel()).ifPresent(it -> it.onDecline(from, m)));
        messages.on(Unsubscribe.class, (from, m) -> stateOf(m.channel()).ifPresent(it -> it.onUnsubscribe(from)));
        messages.on(ChannelRate.class, this::onRate);
        messages.on(TransitReport.class, allocator::onReport);
        messages.on(Audience.class, (from, m) -> stateOf(m.channel()).ifPresent(it -> it.onAudience(from, m)));
        messages.on(Survey.class, surveys::onSurvey);
        messages.on(Surveyed.class, surveys::onSurveyed);
    }

    /** The caller tells the LAN what becomes of the interface, and what is seen there. */
    public Lan addLan(String name, LanOutput output) {
        Lan lan = new Lan(
                env,
                name,
                site.lans().size(),
                policy.mayQuery(),
                output,
                () -> !links.allUp().isEmpty(),
                controller);
        site.add(lan);
        return lan;
    }

    /** Ends what the new policy denies, and starts what it allows. Sites that are fed beyond a lower limit stay fed. */
    public void setPolicy(GatewaySettings settings) {
        policy.set(settings);
        builtIn.onPolicyChanged();
        acceptor.onPolicyChanged();
        controller.onPolicyChanged();
    }

    /** One for each tunnel and each route. */
    public long forwardingEntries() {
        return (long) tunnels.all().size() + tunnels.routes();
    }

    /** Hands the LANs over, lets go of the sites that it feeds, and takes everything out of the forwarder. */
    public void close() {
        acceptor.close();
        site.lans().forEach(Lan::close);
        controller.all().forEach(ChannelState::close);
        allocator.close();
        tunnels.close();
    }

    @Override
    public GatewayStatus status() {
        return new GatewayStatus(
                site.lans().stream().map(lan -> lan.status(policy::crosses)).toList(),
                tunnels.all().stream().map(Tunnel::status).toList(),
                controller.all().stream()
                        .map(state -> state.status(builtIn.traffic(state.channel())))
                        .toList(),
                site.problems());
    }

    @Override
    public List<Finding> findings() {
        List<Finding> findings = new ArrayList<>(controller.findings());
        site.lans().forEach(lan -> findings.addAll(lan.findings()));
        return findings;
    }

    @Override
    public void tree(GroupRef.IpGroup channel, Reply<ChannelTree> reply) {
        surveys.tree(channel, reply);
    }

    /** Throws if a channel or a tunnel is in a state that should be impossible. */
    public void checkInvariants() {
        controller.checkInvariants();
        tunnels.checkInvariants();
        builtIn.checkInvariants();
        check(controller.routes() == tunnels.routes(), "each route in the forwarder belongs to a channel");
    }

    private void onGrant(NodeId from, Grant grant) {
        initiatorOf(grant.channel())
                .ifPresentOrElse(
                        initiator -> initiator.onGrant(from, grant),
                        () -> router.send(from, new Unsubscribe(grant.channel())));
    }

    private void onRate(NodeId from, ChannelRate news) {
        Tunnel parent = stateOf(news.channel()).map(ChannelState::parent).orElse(null);
        ChannelRelay relay = builtIn.relayOf(news.channel());
        if (news.noRoom()) {
            initiatorOf(news.channel()).ifPresent(it -> it.onNoRoom(from, news.bytesPerSecond()));
        } else if (relay != null && parent != null && parent.peerId().equals(from)) {
            relay.rate().onTold(news.bytesPerSecond());
        }
    }

    private Optional<ChannelState> stateOf(Channel channel) {
        return Optional.ofNullable(controller.find(channel));
    }

    private Optional<PeeringInitiator> initiatorOf(Channel channel) {
        return stateOf(channel).map(ChannelState::initiator);
    }

    private final class ForwarderListener implements StreamForwarder.Listener {
        @Override
        public void onRouteFailed(ChannelRoute route) {
            if (route.inbound()) {
                initiatorOf(route.channel()).ifPresent(PeeringInitiator::onFeedLost);
            } else if (route.port() instanceof Tunnel tunnel) {
                stateOf(route.channel()).ifPresent(state -> state.onDownstreamLost(tunnel.peerId()));
            }
        }

        @Override
        public void onRateChanged(Channel channel) {
            allocator.onRateChanged(channel);
        }

        @Override
        public void onStrain() {
            allocator.onStrain();
        }
    }
}
