package org.treecast.overlay.wire;

import org.treecast.config.IpAddress;

/** One source's traffic to one IP multicast group: (S, G). */
public record Channel(IpAddress source, IpAddress group) {
    /** Whether a stream's group is a channel. No name that people choose holds an {@code @}. */
    public static boolean isName(String group) {
        return group.indexOf('@') >= 0;
    }

    public boolean isPossible() {
        return group.isMulticast() && source.isV4() == group.isV4() && !source.isMulticast() && !source.isUnspecified();
    }

    @Override
    public String toString() {
        return source + "@" + group;
    }
}
