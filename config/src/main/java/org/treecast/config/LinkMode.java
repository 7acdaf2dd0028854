package org.treecast.config;

import java.util.Locale;

/** Which transports a daemon's links may use. */
public enum LinkMode {
    AUTO,
    UDP,
    TCP;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
