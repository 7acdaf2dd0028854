package org.treecast.overlay.app;

/**
 * The datagram lane beside one link. All but {@code incomingLoss} is about what this daemon sends.
 *
 * @param packetBytes the largest UDP payload that has got through; 0 while it is down
 * @param loss the share of recent packets that were lost
 * @param repairs the parts of frames that were sent again
 * @param expired the frames that were given up, since a repair could not have come in time
 * @param limitBytesPerSecond the most that it may send just now
 * @param congested whether congestion has lately lowered that limit
 */
public record LaneInfo(
        boolean up,
        int packetBytes,
        double loss,
        double incomingLoss,
        long repairs,
        long expired,
        long limitBytesPerSecond,
        boolean congested) {}
