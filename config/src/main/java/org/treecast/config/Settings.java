package org.treecast.config;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * All of a daemon's settings.
 *
 * @param listen with the host {@link #EVERY_ADDRESS} for all addresses, IPv4 and IPv6
 * @param key null for the one in the state folder, which is made if it is missing
 */
public record Settings(
        OverlaySettings overlay,
        HostPort listen,
        @Nullable Path key,
        Path state,
        Path socket,
        GatewaySettings gateway,
        Operations operations) {
    public static final String EVERY_ADDRESS = "::";
    public static final int DEFAULT_PORT = 7417;

    /** The settings of a daemon that is no LAN gateway, with the default {@link Operations}. */
    public Settings(OverlaySettings overlay, HostPort listen, @Nullable Path key, Path state, Path socket) {
        this(overlay, listen, key, state, socket, GatewaySettings.NONE, Operations.DEFAULTS);
    }
}
