package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Contact;

/** A link that policy has let carry IP multicast. It serves all channels between two sites, in both directions. */
public final class Tunnel implements ForwarderPort {
    /** As in the paper, PIM's expiry of a join. */
    private static final long EXPIRY = seconds(210);

    private static final int KEY_BITS = 24;

    final Link link;
    final PacketMeter received = new PacketMeter();
    final PacketMeter sent = new PacketMeter();
    /** Whether the peer last said that it gives transit. */
    boolean givesTransit;

    private final Environment env;
    private final @Nullable IpAddress endpoint;
    private final Link.Hold hold;
    private final Alarm expiry;
    private int channelsIn;
    private int channelsOut;
    private long expiresAt;

    Tunnel(Environment env, Link link, @Nullable IpAddress endpoint, Consumer<Tunnel> onExpired) {
        this.env = env;
        this.link = link;
        this.endpoint = endpoint;
        this.hold = link.hold(null);
        this.expiry = new Alarm(env.scheduler(), () -> onExpired.accept(this));
    }

    public Contact peer() {
        return link.contact();
    }

    /** Where it ends at the peer's site; null between built-in forwarders. */
    public @Nullable IpAddress endpoint() {
        return endpoint;
    }

    /** A number that both ends arrive at, fit for a VXLAN network identifier or a GRE key. */
    public int key() {
        return (int) ((env.self().low() ^ link.peer().low()) >>> (Long.SIZE - KEY_BITS));
    }

    boolean feeds() {
        return channelsOut > 0;
    }

    boolean isIdle() {
        return channelsIn + channelsOut == 0;
    }

    /** @param change 1 for a route that is added, -1 for one that is removed */
    void count(ChannelRoute route, int change) {
        if (route.inbound()) {
            channelsIn += change;
        } else {
            channelsOut += change;
        }
        expiry.cancel();
        if (isIdle()) {
            expiresAt = env.now() + EXPIRY;
            expiry.in(EXPIRY);
        }
    }

    void close() {
        expiry.cancel();
        hold.release();
    }

    GatewayStatus.Tunnel status() {
        return new GatewayStatus.Tunnel(
                peer().name(),
                channelsIn,
                channelsOut,
                received.read(),
                sent.read(),
                isIdle() ? (expiresAt - env.now()) / seconds(1) : null);
    }
}
