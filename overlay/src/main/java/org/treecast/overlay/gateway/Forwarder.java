package org.treecast.overlay.gateway;

/**
 * ODMT's forwarding node, as its controller sees it. A tunnel is created before its first route and deleted after its
 * last. A channel has one route in at most, and any number out.
 */
public interface Forwarder {
    void createTunnel(Tunnel tunnel);

    void deleteTunnel(Tunnel tunnel);

    void addRoute(ChannelRoute route);

    void removeRoute(ChannelRoute route);
}
