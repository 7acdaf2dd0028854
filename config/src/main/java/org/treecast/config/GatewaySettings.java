package org.treecast.config;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings and the policy of a LAN gateway.
 *
 * @param prefixes the site's address prefixes, beyond those of the interfaces
 * @param maxTunnels most sites that are fed directly
 * @param querier whether it stands for election as the LANs' IGMP and MLD querier
 * @param localGroups groups that cross whatever their scope and TTL, and whether or not a host reports them
 * @param broadcastPorts the UDP ports whose IPv4 broadcasts cross
 * @param latencies the ranges of groups whose channels have a latency
 * @param transit whether channels of other sites are passed on
 * @param forwarder null for the built-in one
 */
public record GatewaySettings(
        List<String> lans,
        List<IpPrefix> prefixes,
        boolean querier,
        int maxTunnels,
        List<Rule> send,
        List<Rule> receive,
        List<IpPrefix> localGroups,
        List<Integer> broadcastPorts,
        List<GroupLatency> latencies,
        boolean transit,
        List<String> preferredTransit,
        @Nullable Command forwarder) {
    /** The settings of a daemon that is no gateway. */
    public static final GatewaySettings NONE = new GatewaySettings(
            List.of(), List.of(), true, 64, List.of(), List.of(), List.of(), List.of(), List.of(), false, List.of(),
            null);

    /**
     * An operator's own forwarder.
     *
     * @param words the program and its first arguments
     * @param address where other sites' tunnels end
     */
    public record Command(List<String> words, IpAddress address) {}

    /** A daemon with no LAN may still give transit. */
    public boolean isGateway() {
        return transit || !lans.isEmpty();
    }

    /** That of the longest prefix that has the group, and of equal ones the last; zero if none has it. */
    public Duration latencyOf(IpAddress group) {
        return latencies.stream()
                .filter(range -> range.groups().contains(group))
                .reduce((best, next) -> next.groups().length() >= best.groups().length() ? next : best)
                .map(GroupLatency::latency)
                .orElse(Duration.ZERO);
    }

    static String interfaceName(String text) {
        if (!text.matches("[!-~&&[^/:]]{1,15}")) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not an interface's name; use one that 'ip link' lists, such as eth0");
        }
        return text;
    }

    static IpPrefix sources(String text) {
        IpPrefix prefix = IpPrefix.parse(text);
        if (prefix.address().isMulticast()) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is multicast; give the senders' addresses, such as 10.1.0.0/16");
        }
        return prefix.network();
    }

    static IpPrefix groups(String text) {
        IpPrefix prefix = IpPrefix.parse(text);
        if (!prefix.address().isMulticast()) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not multicast; give groups, such as 239.1.0.0/16 or ff3e::/16");
        }
        return prefix.network();
    }

    /** These settings with the other's policy, which is all that can change while a gateway runs. */
    public GatewaySettings withPolicyOf(GatewaySettings other) {
        return new GatewaySettings(
                lans,
                prefixes,
                querier,
                other.maxTunnels,
                other.send,
                other.receive,
                other.localGroups,
                other.broadcastPorts,
                other.latencies,
                other.transit,
                other.preferredTransit,
                forwarder);
    }
}
