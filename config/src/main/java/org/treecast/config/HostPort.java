package org.treecast.config;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Where a daemon listens: an IP literal or a DNS name, and a port. IPv6 literals are held without brackets. */
public record HostPort(String host, int port) {
    private static final int MAX_PORT = 65_535;
    private static final Pattern BRACKETED = Pattern.compile("\\[([^\\]]*)](?::(.*))?");
    private static final Pattern IPV6 = Pattern.compile("([0-9A-Fa-f:.]{2,45})(%[A-Za-z0-9._-]{1,32})?");
    private static final Pattern IPV4 =
            Pattern.compile("((25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)\\.){3}(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)");
    private static final Pattern DNS_NAME = Pattern.compile("(?!.*\\.\\.)(?![0-9.]*$)\\w[\\w.-]{0,252}");

    /**
     * Reads another daemon's address: {@code HOST:PORT}, {@code [::1]:7417}, or a host alone for the default port.
     * Nothing is looked up.
     *
     * @throws IllegalArgumentException with the cause and the cure
     */
    public static HostPort parse(String text) {
        return parse(text, 1);
    }

    /**
     * Reads an address to listen at. Beyond what {@link #parse} takes, a port alone stands for every address, and port
     * 0 for any that is free.
     *
     * @throws IllegalArgumentException with the cause and the cure
     */
    public static HostPort parseListen(String text) {
        if (text.matches("(\\*?:)?\\d+")) {
            return new HostPort(Settings.EVERY_ADDRESS, port(text.substring(text.indexOf(':') + 1), 0));
        }
        return parse(text, 0);
    }

    private static HostPort parse(String text, int lowestPort) {
        Matcher bracketed = BRACKETED.matcher(text);
        if (bracketed.matches()) {
            String port = bracketed.group(2);
            return new HostPort(
                    ipv6(bracketed.group(1)), port == null ? Settings.DEFAULT_PORT : port(port, lowestPort));
        }
        if (text.contains("://")) {
            throw new IllegalArgumentException(Spelling.quote(text) + " is a URL; write just HOST:PORT");
        }
        int colon = text.indexOf(':');
        if (colon < 0) {
            return new HostPort(host(text), Settings.DEFAULT_PORT);
        }
        if (colon != text.lastIndexOf(':')) {
            return new HostPort(ipv6(text), Settings.DEFAULT_PORT);
        }
        return new HostPort(host(text.substring(0, colon)), port(text.substring(colon + 1), lowestPort));
    }

    private static String host(String text) {
        if (!IPV4.matcher(text).matches() && !DNS_NAME.matcher(text).matches()) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not a host's name or address; write HOST:PORT, as in 192.0.2.1:7417");
        }
        return text.toLowerCase(Locale.ROOT);
    }

    private static String ipv6(String text) {
        Matcher form = IPV6.matcher(text);
        if (!form.matches() || !text.contains(":") || !isIpv6Literal(form.group(1))) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not an IPv6 address; write [ADDRESS]:PORT, as in [::1]:7417");
        }
        return form.group(1).toLowerCase(Locale.ROOT) + text.substring(form.end(1));
    }

    private static boolean isIpv6Literal(String text) {
        try {
            // In brackets it is taken as a literal, and never looked up.
            return InetAddress.getAllByName("[" + text + "]").length > 0;
        } catch (UnknownHostException malformed) {
            return false;
        }
    }

    private static int port(String text, int lowest) {
        int port = text.matches("\\d{1,5}") ? Integer.parseInt(text) : -1;
        if (port < lowest || port > MAX_PORT) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not a port; use a number from 1 to " + MAX_PORT);
        }
        return port;
    }

    @Override
    public String toString() {
        return (host.indexOf(':') >= 0 ? "[" + host + "]" : host) + ":" + port;
    }
}
