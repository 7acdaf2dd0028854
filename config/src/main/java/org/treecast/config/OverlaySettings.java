package org.treecast.config;

import java.time.Duration;
import java.util.List;

/**
 * The settings that the protocols read.
 *
 * @param peers daemons to start from
 * @param advertise addresses at which others can dial this daemon, beyond those that it finds for itself
 * @param fanout most children in one group
 * @param uplinkBytesPerSecond the most that the daemon sends; 0 for no limit
 * @param metered whether this host pays by the byte
 * @param historyBytes most memory held for batches, over all groups
 * @param windowBytes how far a reliable sender may be ahead of the slowest member, before the window grows
 * @param maxOwned groups owned past which new ones are passed to a lighter member
 */
public record OverlaySettings(
        String name,
        List<HostPort> peers,
        List<HostPort> advertise,
        LinkMode link,
        int fanout,
        long uplinkBytesPerSecond,
        boolean metered,
        Duration stallTimeout,
        Duration maxLag,
        long historyBytes,
        long windowBytes,
        int maxOwned,
        TreeSettings trees) {

    public static OverlaySettings defaults(String name) {
        return new OverlaySettings(
                name,
                List.of(),
                List.of(),
                LinkMode.AUTO,
                8,
                0,
                false,
                Duration.ofSeconds(10),
                Duration.ofSeconds(5),
                256L << 20,
                8L << 20,
                1000,
                TreeSettings.DEFAULTS);
    }

    /** For links that others carry: they have only that address, and no uplink of their own. */
    public OverlaySettings tunnelledAs(HostPort only) {
        return new OverlaySettings(
                name,
                peers,
                List.of(only),
                link,
                fanout,
                0,
                metered,
                stallTimeout,
                maxLag,
                historyBytes,
                windowBytes,
                maxOwned,
                trees);
    }

    public OverlaySettings named(String newName) {
        return new OverlaySettings(
                newName,
                peers,
                advertise,
                link,
                fanout,
                uplinkBytesPerSecond,
                metered,
                stallTimeout,
                maxLag,
                historyBytes,
                windowBytes,
                maxOwned,
                trees);
    }

    public OverlaySettings withPeers(List<HostPort> newPeers) {
        return new OverlaySettings(
                name,
                newPeers,
                advertise,
                link,
                fanout,
                uplinkBytesPerSecond,
                metered,
                stallTimeout,
                maxLag,
                historyBytes,
                windowBytes,
                maxOwned,
                trees);
    }
}
