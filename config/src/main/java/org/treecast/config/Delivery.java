package org.treecast.config;

import java.util.Locale;

/** Who gives way when a member is slow. */
public enum Delivery {
    /** The sender slows to the slowest member. */
    RELIABLE,
    /** A slow member skips ahead. */
    LIVE;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
