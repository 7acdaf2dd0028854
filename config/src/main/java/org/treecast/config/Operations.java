package org.treecast.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings for operating a daemon: access rules, the local socket, the dashboard, the log, etcd and the proxy.
 *
 * @param socketMode the local API's permission bits
 * @param socketGroup null to leave the socket the daemon's own group
 * @param http null for no dashboard
 * @param httpHosts the names by which browsers may ask for it, beyond addresses and localhost
 * @param etcd null for the embedded directory
 * @param proxy null to dial directly
 */
public record Operations(
        List<AccessRule> access,
        int socketMode,
        @Nullable String socketGroup,
        @Nullable HostPort http,
        List<String> httpHosts,
        LogSettings log,
        @Nullable EtcdSettings etcd,
        @Nullable ProxyUrl proxy) {
    public static final Operations DEFAULTS =
            new Operations(List.of(), 0b110_110_000, null, null, List.of(), LogSettings.DEFAULTS, null, null);

    static int mode(String text) {
        if (!text.matches("(0o?)?[0-7]{3}")) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not a mode; write three octal digits, as in 660");
        }
        return Integer.parseInt(text.substring(text.length() - 3), 8);
    }

    /** A port alone is on loopback, since the dashboard asks for no password. */
    static HostPort httpAddress(String text) {
        if (!text.matches("(.*:)?\\d+")) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " has no port; write PORT or HOST:PORT, as in 7418");
        }
        return HostPort.parseListen(text.matches(":?\\d+") ? "127.0.0.1:" + text.replace(":", "") : text);
    }
}
