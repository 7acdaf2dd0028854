package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.TransitReport;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.PeeringRefusal;

/**
 * The acceptor's side of ODMT's peering: it grants a site's request by policy, redirects it to transit sites, or
 * refuses. It also offers this site for transit, if the policy says so.
 */
final class PeeringAcceptor {
    private static final int MAX_TRANSITS_OFFERED = 16;

    private final Environment env;
    private final Links links;
    private final GatewayPolicy policy;
    private final Messenger messenger;
    private final RefusalLog refusals;
    private final Tunnels tunnels;
    private final SourceResolver resolver;
    private final Controller controller;
    private final FeedAllocator allocator;
    /** The gateways that offer transit under each name that the policy prefers. */
    private final Map<String, List<Contact>> preferred = new LinkedHashMap<>();

    private final List<Directory.Handle> records = new ArrayList<>();
    private boolean closed;

    PeeringAcceptor(
            Environment env,
            Links links,
            GatewayPolicy policy,
            Messenger messenger,
            RefusalLog refusals,
            Tunnels tunnels,
            SourceResolver resolver,
            Controller controller,
            FeedAllocator allocator) {
        this.env = env;
        this.links = links;
        this.policy = policy;
        this.messenger = messenger;
        this.refusals = refusals;
        this.tunnels = tunnels;
        this.resolver = resolver;
        this.controller = controller;
        this.allocator = allocator;
        onPolicyChanged();
    }

    void onPolicyChanged() {
        records.forEach(Directory.Handle::cancel);
        records.clear();
        preferred.clear();
        for (String name : policy.preferredTransit()) {
            preferred.put(name, List.of());
            records.add(resolver.watchTransit(name, sites -> preferred.put(name, sites)));
        }
        if (policy.givesTransit()) {
            records.add(resolver.offerTransit());
        }
    }

    void close() {
        closed = true;
        records.forEach(Directory.Handle::cancel);
    }

    void onSubscribe(NodeId from, Subscribe request) {
        Channel channel = request.channel();
        if (!request.asker().id().equals(from) || from.equals(env.self()) || !channel.isPossible()) {
            throw new MalformedException("an impossible tunnel request");
        }
        Link link = links.up(from);
        Contact asker = link == null ? request.asker() : link.contact();
        ChannelState state = controller.find(channel);
        TransitReport report = allocator.takeReport(from, channel);
        if (state != null && state.renew(from)) {
            allocator.onGranted(state, from, report);
            return;
        }
        PeeringRefusal refusal = refusalOf(asker, request, state);
        // A preferred transit site is always fed, or those sent to it would get nothing.
        if (refusal == null && !policy.prefers(asker) && !makeRoom(asker, state, link == null ? null : report)) {
            refusal = PeeringRefusal.FULL;
        } else if (refusal == null) {
            refusal = link != null
                    ? feed(link, request, report)
                    : request.detour() ? PeeringRefusal.NO_LINK : PeeringRefusal.NOT_YET;
        }
        if (refusal == PeeringRefusal.FULL && state != null && !allocator.hasRoom(state, report)) {
            refusals.onNoRoomGiven(asker, channel);
            allocator.onNoRoom(state, from, report);
        } else if (refusal != null && refusal != PeeringRefusal.NOT_YET) {
            refusals.onGiven(asker, channel, refusal);
        }
        if (refusal != null) {
            boolean redirect = refusal == PeeringRefusal.FULL || refusal == PeeringRefusal.NO_LINK;
            messenger.send(from, new Decline(channel, refusal, redirect ? transitsFor(request, state) : List.of()));
        }
    }

    private @Nullable PeeringRefusal refusalOf(Contact asker, Subscribe request, @Nullable ChannelState state) {
        Channel channel = request.channel();
        boolean transit = !isOrigin(request) && (state == null || !state.isRoot());
        if (!policy.crosses(channel.group())) {
            return PeeringRefusal.SCOPE;
        } else if (!policy.maySend(asker, channel)
                || (transit && !policy.mayReceive(request.origin(), channel))
                || (state != null && !state.isInAudience(asker))) {
            return PeeringRefusal.POLICY;
        } else if (!policy.canPeerWith(request.endpoint())) {
            return PeeringRefusal.OTHER_FORWARDER;
        } else if (transit && (closed || !policy.givesTransit())) {
            return PeeringRefusal.NO_TRANSIT;
        } else if (!transit && (controller.homeOf(channel) == null || (state != null && state.parent() != null))) {
            return PeeringRefusal.NOT_HERE;
        } else if (state != null && state.path().contains(asker.id())) {
            return PeeringRefusal.LOOP;
        }
        return null;
    }

    /** Whether the limits and the uplink allow another copy, if need be in the place of a site that cannot relay. */
    private boolean makeRoom(Contact asker, @Nullable ChannelState state, @Nullable TransitReport report) {
        List<NodeId> fed = tunnels.all().stream()
                .filter(tunnel -> tunnel.feeds() && !policy.prefers(tunnel.peer()))
                .map(Tunnel::peerId)
                .toList();
        boolean hasTunnel = fed.size() < policy.maxTunnels() || fed.contains(asker.id());
        if (state == null) {
            return hasTunnel;
        }
        return (hasTunnel && state.children().size() < env.settings().fanout() && allocator.hasRoom(state, report))
                || (!state.path().isEmpty()
                        && allocator.displaceLeaf(state, report, leaf -> hasTunnel || leaf.feedsOneChannel()));
    }

    /** Null if the site is fed from now on. */
    private @Nullable PeeringRefusal feed(Link link, Subscribe request, @Nullable TransitReport report) {
        ChannelState state = controller.open(request.channel());
        if (state == null) {
            return PeeringRefusal.LIMIT;
        }
        long since = env.now() - Math.min(Math.max(0, request.ageNanos()), ChannelRoute.HOLD_TIME);
        if (isOrigin(request) && !state.isRoot()) {
            state.rootAt(requireNonNull(controller.homeOf(request.channel())));
        }
        state.search(since, request.origin());
        if (state.path().isEmpty()) {
            state.keep(seconds(1));
            return PeeringRefusal.NOT_YET;
        }
        Tunnel tunnel = tunnels.over(link, request.endpoint());
        tunnel.setPeerGivesTransit(request.transit());
        state.addDownstream(tunnel, since);
        allocator.onGranted(state, link.peer(), report);
        env.report(new GatewayEvent.FeedGranted(
                request.channel().toString(), link.contact().name()));
        return null;
    }

    /**
     * Where to redirect a request: the preferred sites; then those that get the channel from here, the ablest first;
     * then, at the source's gateway, those that get other channels from here and so need no new tunnel.
     */
    private List<Contact> transitsFor(Subscribe request, @Nullable ChannelState state) {
        Map<NodeId, Contact> sites = new LinkedHashMap<>();
        preferred.values().forEach(named -> named.forEach(site -> sites.put(site.id(), site)));
        List<Tunnel> fed = new ArrayList<>(state == null ? List.of() : state.children());
        Collections.rotate(fed, env.random().nextInt(Math.max(1, fed.size())));
        if (state != null) {
            fed.sort(allocator.weakestFirst(state).reversed());
        }
        if (isOrigin(request) && fed.size() < env.settings().fanout()) {
            tunnels.all().stream().filter(Tunnel::feeds).forEach(fed::add);
        }
        fed.stream()
                .filter(Tunnel::peerGivesTransit)
                .forEach(tunnel -> sites.putIfAbsent(tunnel.peerId(), tunnel.peer()));
        sites.remove(request.asker().id());
        return sites.values().stream()
                .filter(site -> policy.maySend(site, request.channel()))
                .filter(site -> !Channel.isBroadcast(request.channel().group()) || knowsBroadcasts(site))
                .limit(MAX_TRANSITS_OFFERED)
                .toList();
    }

    private boolean knowsBroadcasts(Contact site) {
        Link link = links.up(site.id());
        return link == null || link.supports(Feature.AUDIENCES);
    }

    private boolean isOrigin(Subscribe request) {
        return request.origin().id().equals(env.self());
    }
}
