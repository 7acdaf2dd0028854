package org.treecast.config;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where the directory is kept, if not among the daemons.
 *
 * @param authority null to trust what Java trusts
 * @param certificate null unless etcd asks for one; the key goes with it
 */
public record EtcdSettings(
        List<HostPort> servers,
        boolean tls,
        @Nullable Path authority,
        @Nullable Path certificate,
        @Nullable Path key) {
    private static final int DEFAULT_PORT = 2379;

    /** Empty for the embedded directory. */
    static Optional<EtcdSettings> parse(String text) {
        String lower = text.toLowerCase(Locale.ROOT);
        if (lower.equals("embedded")) {
            return Optional.empty();
        }
        if (!lower.matches("etcds?://.+")) {
            throw new IllegalArgumentException(Spelling.quote(text) + " is not a directory;"
                    + " use embedded, etcd://HOST:PORT[,...] or, with TLS, etcds://HOST:PORT[,...]");
        }
        String scheme = lower.substring(0, lower.indexOf("//") + 2);
        List<HostPort> servers = Arrays.stream(lower.replace(scheme, "").split(",", -1))
                .map(String::strip)
                .map(server -> HostPort.parse(server.matches(".*:\\d+") ? server : server + ":" + DEFAULT_PORT))
                .distinct()
                .toList();
        return Optional.of(new EtcdSettings(servers, scheme.startsWith("etcds"), null, null, null));
    }
}
