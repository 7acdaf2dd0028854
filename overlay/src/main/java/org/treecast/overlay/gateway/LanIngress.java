package org.treecast.overlay.gateway;

import io.netty.buffer.ByteBuf;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.gateway.lan.Packets;
import org.treecast.overlay.wire.Channel;

/** Passes on what the LANs report, and decides by scope and TTL which of their packets may leave them. */
final class LanIngress implements Lan.Listener {
    private final GatewayPolicy policy;
    private final Controller controller;
    private final StreamForwarder forwarder;
    private final Counters.Counter taken;
    private final Counters.Counter outOfScope;
    private final Counters.Counter expired;

    LanIngress(Counters counters, GatewayPolicy policy, Controller controller, StreamForwarder forwarder) {
        this.policy = policy;
        this.controller = controller;
        this.forwarder = forwarder;

        this.taken = counters.named("lan_packets_in");
        this.outOfScope = counters.named("lan_packets_dropped_scope");
        this.expired = counters.named("lan_packets_dropped_ttl");
    }

    @Override
    public void onChanged(Lan lan) {
        controller.onLanChanged(lan);
    }

    @Override
    public void onDemandChanged(IpAddress group) {
        controller.reconcile(group);
    }

    /** The whole crossing counts as one router. For a local group it counts as none: mDNS checks for a TTL of 255. */
    @Override
    public void onData(Lan lan, IpHeader header, ByteBuf packet) {
        var channel = new Channel(header.source(), header.destination());
        boolean local = GroupScope.isLocal(channel.group());
        if (local ? !policy.crosses(channel.group()) : channel.source().isLinkLocal()) {
            outOfScope.increment();
        } else if (header.ttl() <= (local ? 0 : 1)) {
            expired.increment();
        } else if (controller.admit(lan, channel)) {
            taken.increment();
            if (!local) {
                Packets.decrementTtl(header, packet);
            }
            forwarder.onPacket(channel, header, packet);
        }
    }

    @Override
    public void onRoom() {
        forwarder.onRoom();
    }
}
