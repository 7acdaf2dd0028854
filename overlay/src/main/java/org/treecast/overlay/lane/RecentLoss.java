package org.treecast.overlay.lane;

import static org.treecast.overlay.env.Nanos.seconds;

/** The share of recent packets that were lost. Older packets count half, once there are enough newer ones. */
final class RecentLoss {
    private static final long HALF_LIFE = seconds(2);
    private static final double ENOUGH_PACKETS = 400;

    private double packets;
    private double lost;
    private long halvedAt;

    RecentLoss(long now) {
        halvedAt = now;
    }

    /** @param newlyLost negative for a packet that was taken for lost, and has come after all */
    void add(long newPackets, long newlyLost, long now) {
        if (packets >= ENOUGH_PACKETS && now - halvedAt >= HALF_LIFE) {
            packets /= 2;
            lost /= 2;
            halvedAt = now;
        }
        packets += newPackets;
        lost = Math.max(0, lost + newlyLost);
    }

    double share() {
        return packets == 0 ? 0 : Math.min(1, lost / packets);
    }

    boolean isWellFounded() {
        return packets >= ENOUGH_PACKETS / 2;
    }
}
