package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.Message.Audience;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.TransitReport;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.PeeringRefusal;

/**
 * One channel at one gateway: where it comes from, and which LANs and sites it goes to. It ends once it goes nowhere.
 * Whoever opens one calls {@link #keep}, {@link #deliverTo} or {@link #addDownstream} next.
 */
final class ChannelState implements PeeringInitiator.Listener {
    /** A site is fed for this long after its last request, so two of its repeats may be lost. */
    private static final long FEED_EXPIRY = PeeringInitiator.REFRESH_INTERVAL * 7 / 2;

    /** The table of channels. */
    interface Listener {
        /** The gateways that have announced that the channel is being sent at their sites. */
        List<Contact> announcersOf(Channel channel);

        void onClosed(Channel channel);
    }

    /** Where the channel comes from. */
    private sealed interface ChannelInput {}

    /** The source is on one of this gateway's LANs, so this is the root of the channel's tree. */
    private record LanInput(Lan lan, ChannelRoute route) implements ChannelInput {}

    private record SiteInput(PeeringInitiator initiator) implements ChannelInput {}

    /** A site that is fed from here, until its link breaks or it stops repeating its request. */
    private record DownstreamSite(Tunnel tunnel, ChannelRoute route, Link.Hold hold, Alarm expiry) {}

    private final Environment env;
    private final GatewayPolicy policy;
    private final LocalSite site;
    private final Messenger messenger;
    private final Tunnels tunnels;
    private final PeeringInitiator.InitiatorFactory initiators;
    private final Channel channel;
    private final Listener listener;
    private final Map<Lan, ChannelRoute> lans = new LinkedHashMap<>();
    private final Map<NodeId, DownstreamSite> downstream = new LinkedHashMap<>();
    private final Map<NodeId, TransitReport> reports = new HashMap<>();
    private final Alarm keeping;
    private final Alarm cutOffTimeout;
    private @Nullable ChannelInput input;
    private @Nullable Contact namedOrigin;

    /** As the parent has passed it on from the source's gateway; null if it has said nothing. */
    private @Nullable Audience audience;

    private long keptUntil;
    private boolean closed;

    ChannelState(
            Environment env,
            GatewayPolicy policy,
            LocalSite site,
            Messenger messenger,
            Tunnels tunnels,
            PeeringInitiator.InitiatorFactory initiators,
            Channel channel,
            Listener listener) {
        this.env = env;
        this.policy = policy;
        this.site = site;
        this.messenger = messenger;
        this.tunnels = tunnels;
        this.initiators = initiators;
        this.channel = channel;
        this.listener = listener;
        this.keeping = new Alarm(env.scheduler(), this::closeIfUnused);
        this.cutOffTimeout = new Alarm(
                env.scheduler(), () -> List.copyOf(downstream.keySet()).forEach(this::onDownstreamLost));
        this.keptUntil = env.now();
    }

    Channel channel() {
        return channel;
    }

    /** Null where the source is at this site. */
    @Nullable
    PeeringInitiator initiator() {
        return input instanceof SiteInput remote ? remote.initiator : null;
    }

    /** The tunnel by which the channel arrives; null at the root, and while no site feeds it. */
    @Nullable
    Tunnel parent() {
        return input instanceof SiteInput remote ? remote.initiator.parent() : null;
    }

    boolean isRoot() {
        return input instanceof LanInput;
    }

    /** The LAN that it comes from; null unless this is the root. */
    @Nullable
    Lan home() {
        return input instanceof LanInput root ? root.lan : null;
    }

    /** The LANs that it goes to. */
    Set<Lan> lans() {
        return lans.keySet();
    }

    /** The tunnels to the sites that are fed from here. */
    List<Tunnel> children() {
        return downstream.values().stream().map(DownstreamSite::tunnel).toList();
    }

    /** The gateways from the source's to this one; empty while it is cut off. */
    List<NodeId> path() {
        List<NodeId> path = new ArrayList<>(input instanceof SiteInput remote ? remote.initiator.path() : List.of());
        if (isRoot() || !path.isEmpty()) {
            path.add(env.self());
        }
        return path;
    }

    int routes() {
        return lans.size() + downstream.size() + (isRoot() || parent() != null ? 1 : 0);
    }

    boolean hasLostItsLan() {
        return input instanceof LanInput root && !(root.lan.isForwarding() && site.admits(root.lan, channel.source()));
    }

    /** Takes the channel from that LAN, where its source is. */
    void rootAt(Lan lan) {
        if (lan != home()) {
            closeInput();
            input = new LanInput(lan, addRoute(lan, true, env.now()));
            lan.joinAtRouter(channel);
            ChannelRoute back = lans.remove(lan);
            if (back != null) {
                tunnels.remove(back);
            }
            onPathChanged();
        }
    }

    /**
     * Starts looking for a site that will feed the channel, unless it has an input already.
     *
     * @param origin the source's gateway, if another site has named it
     */
    void search(long since, @Nullable Contact origin) {
        if (input == null) {
            namedOrigin = origin;
            input = new SiteInput(initiators.start(channel, since, this));
        }
    }

    void searchAgain() {
        if (input instanceof SiteInput remote) {
            remote.initiator.hurry();
        }
    }

    /** Sets the LANs that it goes to. Returns whether that stopped it on any. */
    boolean deliverTo(List<Lan> wanted, long since) {
        List<Lan> unwanted =
                lans.keySet().stream().filter(lan -> !wanted.contains(lan)).toList();
        for (Lan lan : wanted) {
            if (lan != home() && !lans.containsKey(lan)) {
                lans.put(lan, addRoute(lan, false, since));
                search(since, null);
            }
        }
        unwanted.forEach(lan -> tunnels.remove(requireNonNull(lans.remove(lan))));
        closeIfUnused();
        return !unwanted.isEmpty();
    }

    /** It stays for at least this long, used or not. */
    void keep(long nanos) {
        if (env.now() + nanos - keptUntil > 0) {
            keptUntil = env.now() + nanos;
            keeping.in(nanos);
        }
    }

    void addDownstream(Tunnel tunnel, long since) {
        NodeId peer = tunnel.peerId();
        ChannelRoute route = tunnels.add(new ChannelRoute(channel, false, tunnel, since));
        Link.Hold hold = tunnel.link().hold(() -> onDownstreamLost(peer));
        downstream.put(
                peer,
                new DownstreamSite(tunnel, route, hold, new Alarm(env.scheduler(), () -> onDownstreamLost(peer))));
        renew(peer);
    }

    /** Grants a site's request again. Returns false unless that site is fed already. */
    boolean renew(NodeId peer) {
        DownstreamSite fed = downstream.get(peer);
        if (fed != null) {
            fed.expiry.in(FEED_EXPIRY);
            grant(peer);
        }
        return fed != null;
    }

    /** Returns false unless that site is fed from here. */
    boolean onReport(NodeId peer, TransitReport report) {
        boolean fed = downstream.containsKey(peer);
        if (fed) {
            reports.put(peer, report);
        }
        return fed;
    }

    /** Null if the site has said nothing of its uplink. */
    @Nullable
    TransitReport reportOf(NodeId peer) {
        return reports.get(peer);
    }

    /** Tells the parent any news of this gateway's uplink. */
    void reportUpstream() {
        if (input instanceof SiteInput remote) {
            remote.initiator.reportUpstream();
        }
    }

    /**
     * The site may be a transit site that is stopping, whose own sites will ask next. So the root keeps the channel for
     * a moment, which there loads no link.
     */
    void onUnsubscribe(NodeId peer) {
        DownstreamSite fed = downstream.remove(peer);
        if (fed != null) {
            stopFeeding(fed);
            if (isRoot()) {
                keep(ChannelRoute.HOLD_TIME);
            }
            closeIfUnused();
        }
    }

    /** The channel is kept, since the site or those behind it may come back and want what they have missed. */
    void onDownstreamLost(NodeId peer) {
        DownstreamSite fed = downstream.remove(peer);
        if (fed != null) {
            keep(env.settings().maxLag().toNanos());
            drop(fed);
        }
    }

    void onPolicyChanged() {
        if (!policy.crosses(channel.group())) {
            close();
            return;
        }
        dropForbiddenSites();
        if (input instanceof SiteInput remote) {
            remote.initiator.onPolicyChanged();
        }
    }

    /** Whether the source's gateway lets that site have the channel by way of this one. */
    boolean isInAudience(Contact asker) {
        return audience == null || audience.includes(asker);
    }

    void onAudience(NodeId from, Audience now) {
        if (input instanceof SiteInput remote && remote.initiator.isAsked(from) && !now.equals(audience)) {
            audience = now;
            dropForbiddenSites();
        }
    }

    @Override
    public List<Contact> knownOrigins() {
        return Stream.concat(listener.announcersOf(channel).stream(), Stream.ofNullable(namedOrigin))
                .toList();
    }

    @Override
    public boolean onSourceIsLocal() {
        Lan home = site.homeOf(channel.source());
        if (home != null) {
            rootAt(home);
            closeIfUnused();
        }
        return home != null;
    }

    /** Sites behind a gateway that stays cut off are let go, to try for themselves. */
    @Override
    public void onPathChanged() {
        Tunnel parent = parent();
        if (parent != null && !parent.link().supports(Feature.AUDIENCES)) {
            audience = null;
        }
        if (path().isEmpty()) {
            cutOffTimeout.within(ChannelRoute.HOLD_TIME);
        } else {
            cutOffTimeout.cancel();
        }
        downstream.keySet().forEach(this::grant);
    }

    void close() {
        if (closed) {
            return;
        }
        closed = true;
        keeping.cancel();
        cutOffTimeout.cancel();
        lans.values().forEach(tunnels::remove);
        closeInput();
        downstream.values().forEach(this::drop);
        downstream.clear();
        listener.onClosed(channel);
    }

    GatewayStatus.Flow status(GatewayStatus.Traffic traffic) {
        Tunnel parent = parent();
        return new GatewayStatus.Flow(
                channel.toString(),
                input instanceof LanInput root
                        ? root.lan.name()
                        : parent == null ? null : parent.peer().name(),
                lans.keySet().stream().map(Lan::name).toList(),
                children().stream().map(child -> child.peer().name()).toList(),
                traffic,
                input instanceof SiteInput remote ? remote.initiator.problem() : null);
    }

    void checkInvariants() {
        check(!closed && input != null, "a channel in the table is open, and has or seeks an input");
        check(!isUnused(), "a channel that goes nowhere ends, unless it is being kept");
        if (input instanceof LanInput root) {
            check(!lans.containsKey(root.lan), "a channel is not sent back onto its source's LAN");
        } else if (input instanceof SiteInput remote) {
            remote.initiator.checkInvariants();
            check(
                    downstream.isEmpty() || !remote.initiator.path().isEmpty() || cutOffTimeout.isSet(),
                    "a gateway that is cut off lets its sites go in time");
        }
    }

    private ChannelRoute addRoute(Lan lan, boolean inbound, long since) {
        return tunnels.add(new ChannelRoute(channel, inbound, new ForwarderPort.Local(lan), since));
    }

    /** The sites that stay are granted again, which tells them of the audience. */
    private void dropForbiddenSites() {
        for (Tunnel child : children()) {
            if (policy.maySend(child.peer(), channel)
                    && isInAudience(child.peer())
                    && (isRoot() || policy.givesTransit())) {
                grant(child.peerId());
            } else {
                onDownstreamLost(child.peerId());
            }
        }
    }

    private void grant(NodeId peer) {
        Audience allowed = isRoot() ? policy.audienceOf(channel) : audience;
        if (allowed != null
                && requireNonNull(downstream.get(peer)).tunnel.link().supports(Feature.AUDIENCES)) {
            messenger.send(peer, allowed);
        }
        messenger.send(peer, new Grant(channel, path(), policy.endpoint()));
    }

    /** Ends the feed though the site still wants it, and tells it so. */
    private void drop(DownstreamSite fed) {
        stopFeeding(fed);
        messenger.send(fed.tunnel.peerId(), new Decline(channel, PeeringRefusal.DROPPED, List.of()));
    }

    private void stopFeeding(DownstreamSite fed) {
        fed.expiry.cancel();
        reports.remove(fed.tunnel.peerId());
        tunnels.remove(fed.route);
        fed.hold.release();
    }

    private boolean isUnused() {
        return lans.isEmpty() && downstream.isEmpty() && !keeping.isSet();
    }

    private void closeIfUnused() {
        if (isUnused()) {
            close();
        }
    }

    private void closeInput() {
        if (input instanceof SiteInput remote) {
            remote.initiator.close();
        } else if (input instanceof LanInput root) {
            root.lan.pruneAtRouter(channel);
            tunnels.remove(root.route);
        }
        input = null;
        audience = null;
    }
}
