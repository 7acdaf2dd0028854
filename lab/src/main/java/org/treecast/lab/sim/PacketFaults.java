package org.treecast.lab.sim;

/**
 * What befalls a lane's datagrams on their way from one host, beside the path's loss rate.
 *
 * @param burstPackets the mean length of a run of losses
 * @param reordered the share that is delayed by up to {@code reorderMs} more
 * @param duplicated the share that arrives twice
 * @param mtu larger packets vanish, with no ICMP
 */
public record PacketFaults(double burstPackets, double reordered, double reorderMs, double duplicated, int mtu) {
    public static final PacketFaults NONE = new PacketFaults(1, 0, 0, 0, 1500);

    public PacketFaults inBursts(double packets) {
        return new PacketFaults(packets, reordered, reorderMs, duplicated, mtu);
    }

    public PacketFaults reordering(double share, double byMs) {
        return new PacketFaults(burstPackets, share, byMs, duplicated, mtu);
    }

    public PacketFaults duplicating(double share) {
        return new PacketFaults(burstPackets, reordered, reorderMs, share, mtu);
    }

    public PacketFaults withMtu(int bytes) {
        return new PacketFaults(burstPackets, reordered, reorderMs, duplicated, bytes);
    }
}
