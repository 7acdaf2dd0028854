package org.treecast.overlay.wire;

import org.treecast.config.OverlaySettings;

/**
 * What a member can take on, and how busy it is. The uplink's rate counts both directions.
 *
 * @param fanout 0 from a metered host, which an owner of any release then gives children only as a last resort
 */
public record Capacity(int fanout, int groups, int groupsOwned, long sentBytesPerSecond, long uplinkBytesPerSecond) {
    /** The least with which a tree of metered hosts alone is not a chain. */
    private static final int METERED_CHILDREN = 2;

    public static int fanoutOf(OverlaySettings settings) {
        return settings.metered() ? 0 : settings.fanout();
    }

    public boolean isMetered() {
        return fanout == 0;
    }

    public int mostChildren() {
        return isMetered() ? METERED_CHILDREN : fanout;
    }
}
