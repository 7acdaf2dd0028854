package org.treecast.daemon.bridge;

import static java.util.Objects.requireNonNullElse;

import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;

/**
 * The outer end of a bridge, as the user wrote it. The forms are those of VLC and ffmpeg.
 *
 * @param host a name or an address, with no brackets; empty for this host
 * @param device the interface that follows a {@code %}
 * @param path what players ask for; empty unless the scheme is HTTP
 */
public record Endpoint(
        Direction direction,
        String url,
        Scheme scheme,
        String host,
        @Nullable String device,
        int port,
        String path,
        EndpointOptions options) {
    private static final String DEVICE = "[\\w.-]{1,32}";
    private static final Pattern URL = Pattern.compile("(?i)(?<scheme>udp|rtp|http)://(?<where>"
            + "(?:(?<source>\\[[0-9a-f:.]{2,45}]|[\\w.-]{0,253})@)?"
            + "(?:\\[(?<v6>[0-9a-f.]*:[0-9a-f:.]{1,45})(?:%(?<zone>" + DEVICE + "))?]"
            + "|(?<name>[\\w.-]{0,253})(?:%(?<device>" + DEVICE + "))?)"
            + "):(?<port>[0-9]{1,5})(?<path>/[!-~&&[^?#]]{0,255})?(?:\\?(?<query>[!-~]{0,2000}))?");
    private static final int MAX_PORT = 65_535;

    /** Which way messages go. */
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

    /** What is spoken at the address. */
    public enum Scheme {
        UDP,
        RTP,
        HTTP
    }

    /** @throws IllegalArgumentException with the cause and the cure */
    public static Endpoint parse(Direction direction, String url) {
        try {
            return read(direction, URL.matcher(url.strip()));
        } catch (IllegalArgumentException wrong) {
            throw new IllegalArgumentException(
                    "the '" + direction + "' address is malformed" + wrong.getMessage(), wrong);
        }
    }

    /**
     * As {@link #parse}, for a new bridge. Java would read 239.1.1 as 239.1.0.1, which only a stored one may rely on.
     */
    public static Endpoint parseTyped(Direction direction, String url) {
        Endpoint endpoint = parse(direction, url);
        if (endpoint.host.matches("(22[4-9]|23\\d)(\\.\\d+){1,2}")) {
            throw new IllegalArgumentException("the '" + direction + "' address is malformed: " + endpoint.host
                    + " is cut short; give four numbers");
        }
        return endpoint;
    }

    /** The same address at the next port, where RTP has its RTCP. */
    Endpoint atNextPort() {
        return new Endpoint(direction, url, scheme, host, device, port + 1, path, options);
    }

    Refusal refusal(Code code, String text) {
        return new Refusal(code, "cannot bridge " + this + ": " + text);
    }

    /**
     * For a socket that could not be bound.
     *
     * @param ownListener the daemon's own bridge at that port, if it has one
     */
    Refusal unbound(Throwable failure, Optional<String> ownListener) {
        String reason = SystemError.of(failure);
        if (reason.contains("in use")) {
            return refusal(
                    Code.CONFLICT,
                    "the port is in use"
                            + ownListener.map(bridge -> ", by " + bridge).orElse("") + "; stop what listens at " + port
                            + ", or choose another port");
        }
        String cure = reason.contains("denied")
                ? "choose a port above 1023"
                : "give an address of this host" + (direction == Direction.FROM ? ", or udp://SENDER@:PORT" : "");
        return refusal(Code.DENIED, reason + "; " + cure);
    }

    /** @param causeAndCure with a semicolon between them */
    Finding problem(String group, String causeAndCure) {
        return Finding.problem("bridge", "the bridge " + this + " of " + group + " is cut off: " + causeAndCure);
    }

    @Override
    public String toString() {
        return "--" + direction + " " + url;
    }

    private static Endpoint read(Direction direction, Matcher parts) {
        int port = parts.matches() ? Integer.parseInt(parts.group("port")) : 0;
        if (port < 1 || port > MAX_PORT) {
            throw new IllegalArgumentException("; write udp://HOST:PORT, rtp://HOST:PORT"
                    + (direction == Direction.TO ? " or http://HOST:PORT/PATH" : " or udp://SOURCE@GROUP:PORT")
                    + ", with an IPv6 address in brackets, any %INTERFACE before the colon, and a port from 1 to "
                    + MAX_PORT);
        }
        Scheme scheme = Scheme.valueOf(parts.group("scheme").toUpperCase(Locale.ROOT));
        String query = requireNonNullElse(parts.group("query"), "");
        String path = requireNonNullElse(parts.group("path"), "/");
        String device = parts.group(parts.group("v6") == null ? "device" : "zone");
        EndpointOptions options;
        try {
            options = EndpointOptions.parse(requireNonNullElse(parts.group("source"), ""), query);
        } catch (IllegalArgumentException wrong) {
            throw new IllegalArgumentException(": " + wrong.getMessage(), wrong);
        }
        if (scheme == Scheme.HTTP) {
            refuseIf(direction == Direction.FROM, "HTTP is only served, never fetched; use udp:// or rtp://");
            refuseIf(parts.group("source") != null || !query.isEmpty(), "HTTP takes no user or options; remove them");
            refuseIf(
                    parts.group("device") != null,
                    "HTTP takes no interface; give that interface's address as the host");
            refuseIf(
                    device != null && !parts.group("v6").matches("(?i)fe80:.*"),
                    "only a link-local address needs an interface; remove it");
        } else {
            refuseIf(!path.equals("/"), "only HTTP has a path; remove what follows the port, or begin it with '?'");
            path = "";
        }
        refuseIf(scheme == Scheme.RTP && port == MAX_PORT, "RTCP needs the next port too; choose a lower one");
        refuseIf(
                direction == Direction.TO && !options.sources().isEmpty(),
                "sources filter what arrives; name them in the 'from' address");
        refuseIf(device != null && options.localAddress() != null, "it has two interfaces; give % or localaddr");
        String spelling = scheme.name().toLowerCase(Locale.ROOT) + "://" + parts.group("where") + ":" + port + path
                + (query.isEmpty() ? "" : "?" + query);
        String host = parts.group(parts.group("v6") == null ? "name" : "v6");
        return new Endpoint(direction, spelling, scheme, host, device, port, path, options);
    }

    private static void refuseIf(boolean wrong, String causeAndCure) {
        if (wrong) {
            throw new IllegalArgumentException(": " + causeAndCure);
        }
    }
}
