package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/**
 * One channel at one gateway: where it comes from, and which LANs and sites it goes to. It ends once it goes nowhere.
 * Whoever opens one calls {@link #keep} or {@link #deliverTo} next.
 */
final class ChannelState {
    /**
     * For so long a new source's packets are held for the sites that will ask, and a site's wish is honoured backwards.
     */
    static final long HOLD = seconds(3);

    final Channel channel;
    private final Controller controller;
    private final Parts parts;
    private final Map<Lan, ChannelRoute> lans = new LinkedHashMap<>();
    private final Map<NodeId, DownstreamSite> branches = new LinkedHashMap<>();
    private final Alarm keeping;
    private final Alarm starvation;
    private @Nullable Lan home;
    private @Nullable ChannelRoute intake;
    private @Nullable PeeringInitiator uplink;
    private long keptUntil;
    private boolean closed;

    ChannelState(Controller controller, Channel channel) {
        this.controller = controller;
        this.parts = controller.parts;
        this.channel = channel;
        this.keeping = new Alarm(parts.env().scheduler(), this::closeIfUnused);
        this.starvation = new Alarm(parts.env().scheduler(), this::dropBranches);
        this.keptUntil = parts.env().now();
    }

    /** Null where the source is at this site. */
    @Nullable
    PeeringInitiator uplink() {
        return uplink;
    }

    boolean isRoot() {
        return home != null;
    }

    boolean hasParent() {
        return uplink != null && uplink.parent() != null;
    }

    boolean hasListeners() {
        return !lans.isEmpty();
    }

    Map<NodeId, DownstreamSite> branches() {
        return branches;
    }

    /** The gateways from the source's to this one; empty while it is cut off. */
    List<NodeId> path() {
        List<NodeId> path = new ArrayList<>(uplink == null ? List.of() : uplink.path());
        if (isRoot() || !path.isEmpty()) {
            path.add(parts.env().self());
        }
        return path;
    }

    boolean hasLostItsLan() {
        return home != null && !(home.isForwarding() && parts.site().admits(home, channel.source()));
    }

    /** The source is on that LAN. */
    void rootAt(Lan lan) {
        if (home != lan) {
            stopIntake();
            home = lan;
            intake = parts.tunnels()
                    .add(new ChannelRoute(
                            channel,
                            true,
                            new ForwarderPort.Local(lan),
                            parts.env().now()));
            lan.pull(channel);
            ChannelRoute back = lans.remove(lan);
            if (back != null) {
                parts.tunnels().remove(back);
            }
            onPathChanged();
        }
    }

    /**
     * Starts looking for a site that will feed the channel.
     *
     * @param origin the source's gateway, if it is known
     */
    void search(long since, @Nullable Contact origin) {
        if (home == null && uplink == null) {
            uplink = new PeeringInitiator(controller, this, since, origin);
        }
    }

    void searchAgain() {
        if (uplink != null) {
            uplink.hurry();
        }
    }

    /** Returns whether that stopped the channel on some LAN. */
    boolean deliverTo(List<Lan> wanted, long since) {
        List<Lan> unwanted =
                lans.keySet().stream().filter(lan -> !wanted.contains(lan)).toList();
        for (Lan lan : wanted) {
            if (lan != home && !lans.containsKey(lan)) {
                lans.put(
                        lan,
                        parts.tunnels().add(new ChannelRoute(channel, false, new ForwarderPort.Local(lan), since)));
                search(since, null);
            }
        }
        unwanted.forEach(lan -> parts.tunnels().remove(requireNonNull(lans.remove(lan))));
        closeIfUnused();
        return !unwanted.isEmpty();
    }

    /** It stays for at least this long, used or not. */
    void keep(long nanos) {
        long now = parts.env().now();
        if (now + nanos - keptUntil > 0) {
            keptUntil = now + nanos;
            keeping.in(nanos);
        }
    }

    void addBranch(Tunnel tunnel, long since) {
        branches.put(tunnel.link.peer(), new DownstreamSite(parts, this, tunnel, since));
    }

    /** The source holds on a little, at no cost to any link: the site may have been a transit site that is stopping. */
    void onUnsubscribe(NodeId site) {
        DownstreamSite branch = branches.remove(site);
        if (branch != null) {
            branch.close();
            if (isRoot()) {
                keep(HOLD);
            }
            closeIfUnused();
        }
    }

    /** The site may come back, or those behind it may, and then want what they have missed. */
    void onBranchLost(NodeId site) {
        DownstreamSite branch = branches.remove(site);
        if (branch != null) {
            keep(parts.env().settings().maxLag().toNanos());
            branch.drop();
        }
    }

    /** Sites behind a gateway that stays cut off are let go, to try for themselves. */
    void onPathChanged() {
        if (path().isEmpty()) {
            starvation.within(HOLD);
        } else {
            starvation.cancel();
        }
        branches.values().forEach(DownstreamSite::grant);
    }

    void onPolicyChanged() {
        GatewayPolicy policy = parts.policy();
        if (!policy.crosses(channel.group())) {
            close();
            return;
        }
        for (DownstreamSite branch : List.copyOf(branches.values())) {
            if (!policy.maySend(branch.tunnel.peer(), channel)
                    || (!isRoot() && !policy.settings().transit())) {
                onBranchLost(branch.tunnel.link.peer());
            }
        }
        if (uplink != null) {
            uplink.onPolicyChanged();
        }
    }

    void closeIfUnused() {
        if (lans.isEmpty() && branches.isEmpty() && !keeping.isSet()) {
            close();
        }
    }

    void close() {
        if (closed) {
            return;
        }
        closed = true;
        keeping.cancel();
        starvation.cancel();
        lans.values().forEach(parts.tunnels()::remove);
        stopIntake();
        branches.values().forEach(DownstreamSite::drop);
        branches.clear();
        controller.onClosed(channel);
    }

    GatewayStatus.Flow status(GatewayStatus.Traffic traffic) {
        Tunnel parent = uplink == null ? null : uplink.parent();
        return new GatewayStatus.Flow(
                channel.toString(),
                home != null
                        ? home.name()
                        : parent == null ? null : parent.peer().name(),
                lans.keySet().stream().map(Lan::name).toList(),
                branches.values().stream()
                        .map(branch -> branch.tunnel.peer().name())
                        .toList(),
                traffic,
                uplink == null ? null : uplink.problem());
    }

    private void dropBranches() {
        List.copyOf(branches.keySet()).forEach(this::onBranchLost);
    }

    private void stopIntake() {
        if (uplink != null) {
            uplink.close();
            uplink = null;
        }
        if (home != null) {
            home.release(channel);
            parts.tunnels().remove(requireNonNull(intake));
            home = null;
        }
    }
}
