package org.treecast.overlay.gateway;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.GatewaySettings;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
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
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Survey;
import org.treecast.overlay.wire.Message.Surveyed;
import org.treecast.overlay.wire.Message.Unsubscribe;

/** A LAN gateway, put together. */
public final class Gateway implements Channels {
    private final Parts parts;
    private final StreamForwarder builtIn;
    private final Controller controller;
    private final PeeringAcceptor acceptor;
    private final ChannelTreeQuery surveys;
    private final LanIngress intake;

    /** @param forwarder null for the built-in one */
    public Gateway(
            Environment env,
            Links links,
            MessageRouter router,
            Directory directory,
            StreamFactory streams,
            GatewaySettings settings,
            @Nullable Forwarder forwarder) {
        SourceResolver resolver = new SourceResolver(env, links, directory);
        builtIn = new StreamForwarder(env, links, router, streams, this::onRouteFailed);
        parts = new Parts(
                env,
                links,
                router,
                new GatewayPolicy(settings),
                resolver,
                new LocalSite(env, resolver, settings.prefixes()),
                new Tunnels(env, forwarder == null ? builtIn : forwarder),
                new RefusalLog(env));
        controller = new Controller(parts);
        acceptor = new PeeringAcceptor(controller);
        surveys = new ChannelTreeQuery(controller);
        intake = new LanIngress(controller, builtIn);
        for (var type : List.of(Subscribe.class, Grant.class, Decline.class, Unsubscribe.class)) {
            // A gateway sends these over its link whenever it has one, so an anonymous copy is then another's.
            router.authenticator().require(type, (from, m) -> !from.isAnonymous() || links.up(from.id()) == null);
        }
        Handlers<NodeId, Message> messages = router.messages();
        messages.on(Subscribe.class, acceptor::onSubscribe);
        messages.on(Grant.class, this::onGrant);
        messages.on(Decline.class, (from, m) -> uplinkOf(m.channel()).ifPresent(uplink -> uplink.onDecline(from, m)));
        messages.on(Unsubscribe.class, (from, m) -> stateOf(m.channel()).ifPresent(state -> state.onUnsubscribe(from)));
        messages.on(Survey.class, surveys::onSurvey);
        messages.on(Surveyed.class, surveys::onSurveyed);
    }

    /** The caller tells the LAN what becomes of the interface, and what is seen there. */
    public Lan addLan(String name, LanOutput wire) {
        Lan lan = new Lan(
                parts.env(),
                name,
                parts.site().lans().size(),
                wire,
                () -> !parts.links().allUp().isEmpty(),
                intake);
        parts.site().add(lan);
        return lan;
    }

    /** Ends what the new policy denies, and starts what it allows. Sites that are fed beyond a lower limit stay fed. */
    public void setPolicy(GatewaySettings policy) {
        parts.policy().set(policy);
        acceptor.onPolicyChanged();
        controller.senders.onPolicyChanged();
        controller.all().forEach(ChannelState::onPolicyChanged);
        parts.site().lans().forEach(controller::onLanChanged);
    }

    /** One for each tunnel and each route. */
    public long forwardingEntries() {
        return (long) parts.tunnels().all().size() + parts.tunnels().routes();
    }

    /** Hands the LANs over, lets go of the sites that it feeds, and takes everything out of the forwarder. */
    public void close() {
        acceptor.close();
        parts.site().lans().forEach(Lan::close);
        controller.all().forEach(ChannelState::close);
        parts.tunnels().close();
    }

    @Override
    public GatewayStatus status() {
        return new GatewayStatus(
                parts.site().lans().stream()
                        .map(lan -> lan.status(parts.policy()::crosses))
                        .toList(),
                parts.tunnels().all().stream().map(Tunnel::status).toList(),
                controller.all().stream()
                        .map(state -> state.status(builtIn.traffic(state.channel)))
                        .toList(),
                parts.site().problems());
    }

    @Override
    public void tree(GroupRef.IpGroup channel, Reply<ChannelTree> reply) {
        surveys.tree(channel, reply);
    }

    private void onGrant(NodeId from, Grant grant) {
        uplinkOf(grant.channel())
                .ifPresentOrElse(
                        uplink -> uplink.onGrant(from, grant),
                        () -> parts.router().send(from, new Unsubscribe(grant.channel())));
    }

    private void onRouteFailed(ChannelRoute route) {
        if (route.inbound()) {
            uplinkOf(route.channel()).ifPresent(PeeringInitiator::onFeedLost);
        } else {
            stateOf(route.channel()).ifPresent(state -> state.onBranchLost(((Tunnel) route.port()).link.peer()));
        }
    }

    private Optional<ChannelState> stateOf(Channel channel) {
        return Optional.ofNullable(controller.find(channel));
    }

    private Optional<PeeringInitiator> uplinkOf(Channel channel) {
        return stateOf(channel).map(ChannelState::uplink);
    }
}
