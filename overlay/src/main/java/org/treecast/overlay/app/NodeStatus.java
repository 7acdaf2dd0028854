package org.treecast.overlay.app;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Transport;

/**
 * What {@code status} shows.
 *
 * @param addresses where others can dial this daemon; empty if it is hidden
 * @param peers the configured peers
 * @param waitingSenders the group of each local sender that waits for receivers
 */
public record NodeStatus(
        String name,
        String id,
        List<String> addresses,
        UplinkInfo uplink,
        List<Peer> peers,
        List<LinkEntry> links,
        List<GroupEntry> groups,
        List<String> waitingSenders,
        long forwardingEntries,
        long historyBytes,
        boolean revoked,
        int accessRules,
        Map<String, Long> counters) {

    /** @param problem why the last dial failed, and the cure; null if it did not */
    public record Peer(
            String address, boolean linked, @Nullable String problem) {}

    /**
     * @param silent whether the peer has missed its heartbeats
     * @param bytesPerSecond what groups have sent over it in the last second, on the wire
     * @param thin whether its path or its peer holds it back, rather than this host's uplink
     * @param punched whether it goes through a hole that the two have punched
     * @param lane null unless either end has had a use for one
     */
    public record LinkEntry(
            String peer,
            String address,
            Transport transport,
            @Nullable Double rttMs,
            boolean silent,
            long bytesPerSecond,
            boolean thin,
            LinkTotals totals,
            boolean resting,
            boolean punched,
            @Nullable LaneInfo lane) {}

    /** What has crossed a link's present connection and its lane, on the wire. */
    public record LinkTotals(long sentBytes, long receivedBytes) {}

    /** The messages that have been sent on this host, and have come from others, since it entered a group. */
    public record GroupTotals(long sentMessages, long sentBytes, long receivedMessages, long receivedBytes) {}

    /**
     * @param info null while the group is being looked for
     * @param receivers how many applications on this host receive it
     * @param senders how many streams are open, on any host
     * @param laggards the members that are missing, stalled or left behind
     * @param missing those of the laggards that cannot be reached
     * @param stalled how many of the receivers have stopped reading
     * @param missed how many messages they were told that they missed
     * @param bottleneck null if the owner has told of nothing that holds the group back
     * @param starved whether no tree can carry all of a live stream to this daemon
     * @param timing null unless the group has a latency, and a message has come from another host
     */
    public record GroupEntry(
            String group,
            @Nullable GroupInfo info,
            @Nullable String owner,
            @Nullable String parent,
            List<String> children,
            int receivers,
            int senders,
            List<String> laggards,
            List<String> missing,
            int stalled,
            long missed,
            @Nullable BottleneckInfo bottleneck,
            boolean starved,
            @Nullable TimingInfo timing,
            GroupTotals totals) {}
}
