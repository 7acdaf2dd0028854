package org.treecast.overlay.gateway;

import java.util.List;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.PeeringRefusal;

/** One site that this gateway feeds one channel to. */
final class DownstreamSite implements Link.Watcher {
    /** Two of the site's repeats may be lost. */
    private static final long EXPIRY = PeeringInitiator.REFRESH * 7 / 2;

    final Tunnel tunnel;
    private final Parts parts;
    private final ChannelState state;
    private final ChannelRoute route;
    private final Link.Hold hold;
    private final Alarm expiry;

    DownstreamSite(Parts parts, ChannelState state, Tunnel tunnel, long since) {
        this.parts = parts;
        this.state = state;
        this.tunnel = tunnel;
        this.route = parts.tunnels().add(new ChannelRoute(state.channel, false, tunnel, since));
        this.hold = tunnel.link.hold(this);
        this.expiry = new Alarm(parts.env().scheduler(), this::onBroken);
        onSubscribe();
    }

    void onSubscribe() {
        expiry.in(EXPIRY);
        grant();
    }

    void grant() {
        parts.router()
                .send(
                        tunnel.link.peer(),
                        new Grant(state.channel, state.path(), parts.policy().endpoint()));
    }

    /** Ends it against the site's wish. */
    void drop() {
        close();
        parts.router().send(tunnel.link.peer(), new Decline(state.channel, PeeringRefusal.DROPPED, List.of()));
    }

    void close() {
        expiry.cancel();
        parts.tunnels().remove(route);
        hold.release();
    }

    @Override
    public void onUp() {}

    @Override
    public void onBroken() {
        state.onBranchLost(tunnel.link.peer());
    }
}
