package org.treecast.daemon.bridge;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.treecast.config.HostPort;

/** The UDP end of a bridge, as the user wrote it. The host may end in {@code %INTERFACE}. */
public record Endpoint(Direction direction, HostPort address) {
    private static final String ZONE = "(?:%[\\w.-]{1,32})?";
    private static final Pattern URL = Pattern.compile(
            "(?i)udp://(?:\\[([0-9a-f.]*:[0-9a-f:.]{1,45}" + ZONE + ")]|([\\w.-]{1,253}" + ZONE + ")):([0-9]{1,5})/?");
    private static final int MAX_PORT = 65_535;

    /** Which way datagrams go. */
    public enum Direction {
        /** From the address into the group. */
        FROM,
        /** From the group to the address. */
        TO;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** @throws IllegalArgumentException with the cause and the cure */
    public static Endpoint parse(Direction direction, String url) {
        Matcher parts = URL.matcher(url);
        int port = parts.matches() ? Integer.parseInt(parts.group(3)) : 0;
        if (port < 1 || port > MAX_PORT) {
            throw new IllegalArgumentException("the '" + direction + "' address is malformed; write udp://HOST:PORT,"
                    + " with an IPv6 address in brackets and a port from 1 to " + MAX_PORT);
        }
        return new Endpoint(direction, new HostPort(parts.group(parts.group(1) == null ? 2 : 1), port));
    }

    public String url() {
        return "udp://" + address;
    }

    @Override
    public String toString() {
        return "--" + direction + " " + url();
    }
}
