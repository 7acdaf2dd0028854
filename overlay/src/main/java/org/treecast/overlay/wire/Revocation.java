package org.treecast.overlay.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A statement, signed by the network key, that the credentials issued for a name until some time no longer count. */
public record Revocation(String name, long until, Bytes signature) {
    private static final Pattern TOKEN = Pattern.compile("([A-Za-z0-9._-]{1,63}):(\\d{1,18}):([A-Za-z0-9_-]{86})");

    /** Reads what {@link #toString} wrote. */
    public static Optional<Revocation> parse(String token) {
        Matcher parts = TOKEN.matcher(token);
        return parts.matches()
                ? Optional.of(new Revocation(
                        parts.group(1),
                        Long.parseLong(parts.group(2)),
                        new Bytes(Base64.getUrlDecoder().decode(parts.group(3)))))
                : Optional.empty();
    }

    /** What is signed. */
    public static byte[] content(String name, long until) {
        return (name + ":" + until).getBytes(UTF_8);
    }

    @Override
    public String toString() {
        return name + ":" + until + ":"
                + Base64.getUrlEncoder().withoutPadding().encodeToString(signature.array());
    }
}
