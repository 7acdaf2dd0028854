package org.treecast.overlay.app;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/**
 * What {@code status} shows of a LAN gateway.
 *
 * @param problems each names a cause and its cure
 */
public record GatewayStatus(
        List<LanEntry> lans, List<TunnelEntry> tunnels, List<Flow> channels, List<String> problems) {
    public static final GatewayStatus NONE = new GatewayStatus(List.of(), List.of(), List.of(), List.of());

    /**
     * @param role forwarding, standby or down
     * @param routers the PIM routers that are not gateways
     */
    public record LanEntry(
            String name,
            String role,
            List<IpPrefix> addresses,
            List<IpAddress> queriers,
            List<IpAddress> routers,
            List<Listeners> listeners,
            @Nullable String problem) {}

    /** @param reporter the host that spoke last; null if only a router asks */
    public record Listeners(
            IpAddress group,
            boolean anySource,
            List<IpAddress> sources,
            List<IpAddress> blocked,
            @Nullable IpAddress reporter,
            long reports) {}

    /** @param expiresInSeconds null while it is in use */
    public record TunnelEntry(
            String peer,
            int channelsIn,
            int channelsOut,
            Traffic in,
            Traffic out,
            @Nullable Long expiresInSeconds) {}

    /**
     * One channel's way through this gateway.
     *
     * @param from an interface or a site; null while it is being looked for
     * @param problem why it is not fed
     */
    public record Flow(
            String channel,
            @Nullable String from,
            List<String> lans,
            List<String> sites,
            Traffic traffic,
            @Nullable String problem) {}

    /** IP packets, and their bytes. */
    public record Traffic(long packets, long bytes) {}
}
