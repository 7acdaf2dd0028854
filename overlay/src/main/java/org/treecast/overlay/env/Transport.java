package org.treecast.overlay.env;

import java.util.Locale;

/** What carries a connection: QUIC over UDP, or TLS over TCP. */
public enum Transport {
    UDP,
    TCP;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
