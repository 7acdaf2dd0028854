package org.treecast.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A proxy through which other daemons are dialled. Neither its text nor an error about it shows the password.
 *
 * @param user empty if the proxy asks for none
 */
public record ProxyUrl(Protocol protocol, HostPort address, String user, String password) {
    private static final Pattern FORM = Pattern.compile("(?s)(\\w+)://(?:([^:]*)(?::(.*))?@)?([^@/]+)/?");

    /** RFC 1929 has one byte for each length. */
    private static final int MAX_SOCKS_BYTES = 255;

    /** How a connection is asked for. */
    public enum Protocol {
        /** With CONNECT. */
        HTTP(80),
        SOCKS5(1080);

        private final int defaultPort;

        Protocol(int defaultPort) {
            this.defaultPort = defaultPort;
        }
    }

    /** @throws IllegalArgumentException with the cause and the cure */
    public static ProxyUrl parse(String text) {
        Matcher form = FORM.matcher(text);
        if (!form.matches()) {
            throw malformed();
        }
        Protocol protocol = switch (form.group(1).toLowerCase(Locale.ROOT)) {
            case "http" -> Protocol.HTTP;
            case "socks5", "socks5h" -> Protocol.SOCKS5;
            default ->
                throw new IllegalArgumentException(Spelling.quote(form.group(1))
                        + " is not a kind of proxy that can be used; start the URL with http:// or socks5://");
        };
        var proxy =
                new ProxyUrl(protocol, address(form.group(4), protocol), decode(form.group(2)), decode(form.group(3)));
        if (protocol == Protocol.SOCKS5 && !(fitsSocks(proxy.user) && fitsSocks(proxy.password))) {
            throw new IllegalArgumentException("a SOCKS user or password must be at most " + MAX_SOCKS_BYTES
                    + " characters of ASCII; choose another");
        }
        return proxy;
    }

    /** What looks like the address may be a password whose @ was forgotten, so it is not quoted. */
    private static HostPort address(String text, Protocol protocol) {
        try {
            return HostPort.parse(text.matches(".*:\\d+") ? text : text + ":" + protocol.defaultPort);
        } catch (IllegalArgumentException quotesTheText) {
            throw malformed();
        }
    }

    private static String decode(@Nullable String text) {
        try {
            return text == null ? "" : URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException quotesTheText) {
            throw new IllegalArgumentException("its user or password has a stray %; write that as %25");
        }
    }

    private static boolean fitsSocks(String text) {
        return text.length() <= MAX_SOCKS_BYTES && text.chars().allMatch(each -> each < 0x80);
    }

    private static IllegalArgumentException malformed() {
        return new IllegalArgumentException(
                "that is not a proxy's URL; write http://HOST:PORT or socks5://HOST:PORT, with any USER:PASSWORD@"
                        + " before the host");
    }

    @Override
    public String toString() {
        return protocol.name().toLowerCase(Locale.ROOT) + "://" + address;
    }
}
