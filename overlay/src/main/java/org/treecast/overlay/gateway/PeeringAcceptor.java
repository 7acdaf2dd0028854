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
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.PeeringRefusal;

/**
 * The acceptor's side of ODMT's peering: it grants a site's request by policy, sends the site elsewhere, or refuses.
 */
final class PeeringAcceptor {
    private static final int MAX_TRANSITS_OFFERED = 16;

    private final Controller controller;
    private final Parts parts;
    private final GatewayPolicy policy;
    private final Map<String, List<Contact>> preferred = new LinkedHashMap<>();
    private final List<Directory.Handle> records = new ArrayList<>();
    private boolean closed;

    PeeringAcceptor(Controller controller) {
        this.controller = controller;
        this.parts = controller.parts;
        this.policy = parts.policy();
        onPolicyChanged();
    }

    void onPolicyChanged() {
        records.forEach(Directory.Handle::cancel);
        records.clear();
        preferred.clear();
        for (String name : policy.settings().preferredTransit()) {
            preferred.put(name, List.of());
            records.add(parts.resolver().watchTransit(name, sites -> preferred.put(name, sites)));
        }
        if (policy.settings().transit()) {
            records.add(parts.resolver().offerTransit());
        }
    }

    void close() {
        closed = true;
        records.forEach(Directory.Handle::cancel);
    }

    void onSubscribe(NodeId from, Subscribe request) {
        Channel channel = request.channel();
        if (!request.asker().id().equals(from) || from.equals(parts.env().self()) || !channel.isPossible()) {
            throw new MalformedException("an impossible tunnel request");
        }
        Link link = parts.links().up(from);
        Contact asker = link == null ? request.asker() : link.contact();
        ChannelState state = controller.find(channel);
        DownstreamSite branch = state == null ? null : state.branches().get(from);
        if (branch != null) {
            branch.onSubscribe();
            return;
        }
        PeeringRefusal objection = objectionTo(asker, request, state);
        if (objection == null) {
            objection = link != null
                    ? feed(link, request)
                    : request.detour() ? PeeringRefusal.NO_LINK : PeeringRefusal.NOT_YET;
        }
        if (objection != null) {
            boolean redirect = objection == PeeringRefusal.FULL || objection == PeeringRefusal.NO_LINK;
            if (objection != PeeringRefusal.NOT_YET) {
                parts.refusals().onGiven(asker, channel, objection);
            }
            parts.router().send(from, new Decline(channel, objection, redirect ? transits(request, state) : List.of()));
        }
    }

    private @Nullable PeeringRefusal objectionTo(Contact asker, Subscribe request, @Nullable ChannelState state) {
        Channel channel = request.channel();
        boolean transit = !isOrigin(request) && (state == null || !state.isRoot());
        if (!policy.crosses(channel.group())) {
            return PeeringRefusal.SCOPE;
        } else if (!policy.maySend(asker, channel) || (transit && !policy.mayReceive(request.origin(), channel))) {
            return PeeringRefusal.POLICY;
        } else if (!policy.canPeerWith(request.endpoint())) {
            return PeeringRefusal.OTHER_FORWARDER;
        } else if (transit && (closed || !policy.settings().transit())) {
            return PeeringRefusal.NO_TRANSIT;
        } else if (!transit && (homeOf(channel) == null || (state != null && state.hasParent()))) {
            return PeeringRefusal.NOT_HERE;
        } else if (state != null && state.path().contains(asker.id())) {
            return PeeringRefusal.LOOP;
        }
        return isFull(asker, state) ? PeeringRefusal.FULL : null;
    }

    /** A preferred transit site is always fed, or those sent to it would get nothing. */
    private boolean isFull(Contact asker, @Nullable ChannelState state) {
        List<NodeId> fed = parts.tunnels().all().stream()
                .filter(tunnel -> tunnel.feeds() && !policy.prefers(tunnel.peer()))
                .map(tunnel -> tunnel.link.peer())
                .toList();
        return !policy.prefers(asker)
                && ((fed.size() >= policy.settings().maxTunnels() && !fed.contains(asker.id()))
                        || (state != null
                                && state.branches().size()
                                        >= parts.env().settings().fanout()));
    }

    /** Null if the site is fed from now on. */
    private @Nullable PeeringRefusal feed(Link link, Subscribe request) {
        ChannelState state = controller.open(request.channel());
        if (state == null) {
            return PeeringRefusal.LIMIT;
        }
        long since = parts.env().now() - Math.min(Math.max(0, request.ageNanos()), ChannelState.HOLD);
        if (isOrigin(request) && !state.isRoot()) {
            state.rootAt(requireNonNull(homeOf(request.channel())));
        }
        state.search(since, request.origin());
        if (state.path().isEmpty()) {
            state.keep(seconds(1));
            return PeeringRefusal.NOT_YET;
        }
        Tunnel tunnel = parts.tunnels().over(link, request.endpoint());
        tunnel.givesTransit = request.transit();
        state.addBranch(tunnel, since);
        parts.env()
                .report(new GatewayEvent.FeedGranted(
                        request.channel().toString(), link.contact().name()));
        return null;
    }

    /**
     * The preferred sites; then those that have the channel from here; then those that could, over the tunnels they
     * have.
     */
    private List<Contact> transits(Subscribe request, @Nullable ChannelState state) {
        Map<NodeId, Contact> sites = new LinkedHashMap<>();
        preferred.values().forEach(named -> named.forEach(site -> sites.put(site.id(), site)));
        List<Tunnel> tunnels = new ArrayList<>();
        if (state != null) {
            state.branches().values().forEach(branch -> tunnels.add(branch.tunnel));
        }
        Collections.rotate(tunnels, parts.env().random().nextInt(Math.max(1, tunnels.size())));
        if (isOrigin(request) && tunnels.size() < parts.env().settings().fanout()) {
            parts.tunnels().all().stream().filter(Tunnel::feeds).forEach(tunnels::add);
        }
        tunnels.stream()
                .filter(tunnel -> tunnel.givesTransit)
                .forEach(tunnel -> sites.putIfAbsent(tunnel.link.peer(), tunnel.peer()));
        sites.remove(request.asker().id());
        return sites.values().stream()
                .filter(site -> policy.maySend(site, request.channel()))
                .limit(MAX_TRANSITS_OFFERED)
                .toList();
    }

    private boolean isOrigin(Subscribe request) {
        return request.origin().id().equals(parts.env().self());
    }

    private @Nullable Lan homeOf(Channel channel) {
        Lan sending = controller.senders.lanOf(channel);
        return sending != null ? sending : parts.site().homeOf(channel.source());
    }
}
