package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Connect;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;

/**
 * The built-in forwarder. Each channel is a live stream of IP packets, and a route over a tunnel an edge of its tree.
 */
final class StreamForwarder implements Forwarder {
    /** The gateway's controlling side. */
    interface Listener {
        /** A route over a tunnel has stopped working, and is yet to be removed. */
        void onRouteFailed(ChannelRoute route);

        void onRateChanged(Channel channel);

        /** The uplink or a path is at its limit. */
        void onStrain();
    }

    private final Environment env;
    private final GatewayPolicy policy;
    private final MessageRouter router;
    private final StreamFactory streamFactory;
    private final Listener listener;
    private final Map<Channel, ChannelRelay> relays = new LinkedHashMap<>();
    private final Map<String, ChannelRelay> byName = new HashMap<>();

    StreamForwarder(
            Environment env,
            GatewayPolicy policy,
            Links links,
            MessageRouter router,
            StreamFactory streamFactory,
            Listener listener) {
        this.env = env;
        this.policy = policy;
        this.router = router;
        this.streamFactory = streamFactory;
        this.listener = listener;
        links.frames().divert(Connect.class, connect -> Channel.isName(connect.group()), this::onConnect);
        router.messages().divert(Fetch.class, fetch -> Channel.isName(fetch.group()), this::onFetch);
        router.messages().divert(Repair.class, repair -> Channel.isName(repair.group()), this::onRepair);
    }

    void onPolicyChanged() {
        relays.forEach((channel, relay) -> relay.streams().setLatency(policy.latencyOf(channel)));
    }

    /** The tunnel's link carries the packets, so there is nothing to set up. */
    @Override
    public void createTunnel(Tunnel tunnel) {}

    @Override
    public void deleteTunnel(Tunnel tunnel) {}

    @Override
    public void addRoute(ChannelRoute route) {
        relays.computeIfAbsent(route.channel(), channel -> {
                    ChannelRelay relay =
                            new ChannelRelay(env, streamFactory, channel, policy.latencyOf(channel), listener);
                    byName.put(channel.toString(), relay);
                    return relay;
                })
                .add(route);
    }

    @Override
    public void removeRoute(ChannelRoute route) {
        ChannelRelay relay = requireNonNull(relays.get(route.channel()));
        relay.remove(route);
        if (relay.isUnused()) {
            relays.remove(route.channel());
            byName.remove(route.channel().toString());
            relay.close();
        }
    }

    /** Takes a packet from a LAN, at index 0 of its buffer. */
    void onPacket(Channel channel, IpHeader header, ByteBuf packet) {
        ChannelRelay relay = relays.get(channel);
        if (relay != null) {
            relay.onPacket(header, packet);
        }
    }

    Collection<ChannelRelay> relays() {
        return relays.values();
    }

    @Nullable
    ChannelRelay relayOf(Channel channel) {
        return relays.get(channel);
    }

    void onRoom() {
        relays.values().forEach(ChannelRelay::onRoom);
    }

    GatewayStatus.Traffic traffic(Channel channel) {
        ChannelRelay relay = relays.get(channel);
        return relay == null ? new GatewayStatus.Traffic(0, 0) : relay.traffic();
    }

    void checkInvariants() {
        relays.values().forEach(ChannelRelay::checkInvariants);
    }

    private void onConnect(Link link, Connect connect) {
        ChannelRelay relay = byName.get(connect.group());
        if (relay == null || !relay.onConnect(link, connect.child())) {
            link.send(new Disconnect(connect.child().label(), Frame.Parting.REFUSED));
        }
    }

    private void onFetch(NodeId from, Fetch fetch) {
        ChannelRelay relay = byName.get(fetch.group());
        router.send(from, GroupStreams.answer(env, fetch, relay == null ? null : relay.streams()));
    }

    private void onRepair(NodeId from, Repair repair) {
        ChannelRelay relay = byName.get(repair.group());
        if (relay != null) {
            relay.streams().onRepair(from, repair);
        }
    }
}
