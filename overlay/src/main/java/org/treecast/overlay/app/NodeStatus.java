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
        List<Peer> peers,
        List<LinkEntry> links,
        List<GroupEntry> groups,
        List<String> waitingSenders,
        long forwardingEntries,
        long historyBytes,
        boolean revoked,
        Map<String, Long> counters) {

    /** @param problem why the last dial failed, and the cure; null if it did not */
    public record Peer(
            String address, boolean linked, @Nullable String problem) {}

    /** @param silent whether the peer has missed its heartbeats */
    public record LinkEntry(
            String peer,
            String address,
            Transport transport,
            @Nullable Double rttMs,
            boolean silent) {}

    /**
     * @param info null while the group is being looked for
     * @param receivers how many applications on this host receive it
     * @param senders how many streams are open, on any host
     * @param laggards the members that are missing, stalled or left behind
     * @param stalled how many of the receivers have stopped reading
     * @param missed how many messages they were told that they missed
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
            int stalled,
            long missed) {}
}
