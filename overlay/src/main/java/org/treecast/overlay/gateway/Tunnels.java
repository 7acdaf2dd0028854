package org.treecast.overlay.gateway;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.link.Link;

/** This gateway's tunnels, and the one place from which the forwarder is told anything. */
final class Tunnels {
    private final Environment env;
    private final Forwarder forwarder;
    private final Map<NodeId, Tunnel> tunnels = new LinkedHashMap<>();
    private int routes;

    Tunnels(Environment env, Forwarder forwarder) {
        this.env = env;
        this.forwarder = forwarder;
    }

    Collection<Tunnel> all() {
        return tunnels.values();
    }

    int routes() {
        return routes;
    }

    /** The tunnel over that link, for a route that is added next. A peer may have restarted with another endpoint. */
    Tunnel over(Link link, Optional<IpAddress> endpoint) {
        Tunnel tunnel = tunnels.get(link.peer());
        if (tunnel != null && tunnel.isIdle() && !Objects.equals(tunnel.endpoint(), endpoint.orElse(null))) {
            delete(tunnel);
            tunnel = null;
        }
        if (tunnel == null) {
            tunnel = new Tunnel(env, link, endpoint.orElse(null), this::delete);
            tunnels.put(link.peer(), tunnel);
            env.count("tunnels_created");
            env.report(new GatewayEvent.TunnelCreated(tunnel.peer().name()));
            forwarder.createTunnel(tunnel);
        }
        return tunnel;
    }

    ChannelRoute add(ChannelRoute route) {
        count(route, 1);
        forwarder.addRoute(route);
        return route;
    }

    void remove(ChannelRoute route) {
        forwarder.removeRoute(route);
        count(route, -1);
    }

    /** The routes must be gone. */
    void close() {
        List.copyOf(tunnels.values()).forEach(this::delete);
    }

    void checkInvariants() {
        tunnels.values().forEach(Tunnel::checkInvariants);
    }

    private void count(ChannelRoute route, int change) {
        routes += change;
        if (route.port() instanceof Tunnel tunnel) {
            tunnel.countRoute(route.inbound(), change);
        }
    }

    private void delete(Tunnel tunnel) {
        tunnels.remove(tunnel.peerId());
        env.report(new GatewayEvent.TunnelDeleted(tunnel.peer().name()));
        forwarder.deleteTunnel(tunnel);
        tunnel.close();
    }
}
