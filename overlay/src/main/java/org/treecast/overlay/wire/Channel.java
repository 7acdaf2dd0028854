package org.treecast.overlay.wire;

import org.treecast.config.IpAddress;

/**
 * One source's traffic to one IP multicast group: (S, G). Its IPv4 broadcasts to one UDP port are a channel too, whose
 * group is 255.255 and then the port's two bytes.
 */
public record Channel(IpAddress source, IpAddress group) {
    private static final int PORT_BITS = 0xFFFF;

    /** The group that stands for broadcasts to this port. */
    public static IpAddress broadcastTo(int port) {
        return IpAddress.v4(~PORT_BITS | port);
    }

    public static boolean isBroadcast(IpAddress group) {
        return group.isV4() && ((int) group.low() | PORT_BITS) == -1;
    }

    public static int portOf(IpAddress broadcastGroup) {
        return (int) broadcastGroup.low() & PORT_BITS;
    }

    public static String nameOf(IpAddress group) {
        return isBroadcast(group) ? "broadcast:" + portOf(group) : group.toString();
    }

    /** Whether a stream's group is a channel. No name that people choose holds an {@code @}. */
    public static boolean isName(String group) {
        return group.indexOf('@') >= 0;
    }

    public boolean isPossible() {
        return (group.isMulticast() || isBroadcast(group))
                && source.isV4() == group.isV4()
                && !source.isMulticast()
                && !source.isUnspecified();
    }

    @Override
    public String toString() {
        return source + "@" + nameOf(group);
    }
}
