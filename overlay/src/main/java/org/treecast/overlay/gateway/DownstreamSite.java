package org.treecast.overlay.gateway;

import java.util.List;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.PeeringRefusal;

/** One site that this gateway feeds one channel to. */
final class DownstreamSite {
    /** Two of the site's repeats may be lost. */
    private static final long EXPIRY = PeeringInitiator.REFRESH_INTERVAL * 7 / 2;

    private final PeeringMessenger messenger;
    private final Tunnels tunnels;
    private final Tunnel tunnel;
    private final ChannelRoute route;

    private final Link.Hold hold;
    private final Alarm expiry;

    /** @param onLost runs if the link breaks, or the site stops repeating its request */
    DownstreamSite(Environment env, PeeringMessenger messenger, Tunnels tunnels, ChannelRoute route, Runnable onLost) {
        this.messenger = messenger;
        this.tunnels = tunnels;
        this.tunnel = (Tunnel) route.port();
        this.route = tunnels.add(route);

        this.hold = tunnel.link().hold(onLost::run);
        this.expiry = new Alarm(env.scheduler(), onLost);
    }

    Tunnel tunnel() {
        return tunnel;
    }

    void onSubscribe(List<NodeId> path) {
        expiry.in(EXPIRY);
        grant(path);
    }

    void grant(List<NodeId> path) {
        messenger.grant(tunnel.peerId(), route.channel(), path);
    }

    /** Ends the feed though the site still wants it, and tells it so. */
    void drop() {
        close();
        messenger.decline(tunnel.peerId(), route.channel(), PeeringRefusal.DROPPED, List.of());
    }

    void close() {
        expiry.cancel();
        tunnels.remove(route);
        hold.release();
    }
}
