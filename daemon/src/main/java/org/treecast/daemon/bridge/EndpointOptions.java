package org.treecast.daemon.bridge;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.config.Quantities;
import org.treecast.config.Spelling;

/**
 * The options in a bridge's address, under ffmpeg's names. One that is null has not been given.
 *
 * @param sources the only senders whose datagrams are taken; empty for all
 */
public record EndpointOptions(
        Set<IpAddress> sources,
        @Nullable IpAddress localAddress,
        @Nullable Integer ttl,
        @Nullable Integer dscp,
        @Nullable Integer bufferBytes) {
    /** Linux allows one socket ten sources of a group, unless igmp_max_msf is raised. */
    private static final int MAX_SOURCES = 10;

    private static final int MAX_BUFFER_BYTES = 512 << 20;

    /** They tune ffmpeg itself, and are accepted so that its addresses can be pasted. */
    private static final List<String> IGNORED = List.of("pkt_size", "fifo_size", "overrun_nonfatal", "reuse");

    private static final List<String> USED = List.of("sources", "localaddr", "ttl", "dscp", "buffer_size");

    /**
     * @param source what stands before the {@code @}, if anything
     * @throws IllegalArgumentException with the cause and the cure
     */
    static EndpointOptions parse(String source, String query) {
        Set<IpAddress> sources = new HashSet<>(source.isEmpty() ? List.of() : List.of(unicast(source)));
        IpAddress local = null;
        Integer ttl = null;
        Integer dscp = null;
        Integer bufferBytes = null;
        Set<String> given = new HashSet<>();
        for (String option : query.split("&", -1)) {
            String[] parts = option.split("=", 2);
            String key = parts[0].toLowerCase(Locale.ROOT);
            String value = parts.length == 2 ? parts[1] : "";
            if (option.isEmpty() || IGNORED.contains(key)) {
                continue;
            } else if (!USED.contains(key)) {
                throw unknown(parts[0]);
            } else if (!given.add(key)) {
                throw new IllegalArgumentException(key + " is given twice; give it once");
            }
            try {
                switch (key) {
                    case "sources" -> List.of(value.split(",", -1)).forEach(each -> sources.add(unicast(each)));
                    case "localaddr" -> local = value.equals("0.0.0.0") ? null : unicast(value);
                    case "ttl" -> ttl = Quantities.count(value, 1, 255);
                    case "dscp" -> dscp = Quantities.count(value, 0, 63);
                    default -> bufferBytes = Quantities.count(value, 1, MAX_BUFFER_BYTES);
                }
            } catch (IllegalArgumentException wrong) {
                throw new IllegalArgumentException(key + " " + wrong.getMessage(), wrong);
            }
        }
        if (sources.size() > MAX_SOURCES) {
            throw new IllegalArgumentException(
                    "it has over " + MAX_SOURCES + " sources; share them out among several bridges");
        }
        return new EndpointOptions(Set.copyOf(sources), local, ttl, dscp, bufferBytes);
    }

    /** The same, but for what only names the interface. */
    EndpointOptions withoutInterface() {
        return new EndpointOptions(sources, null, ttl, dscp, bufferBytes);
    }

    private static IpAddress unicast(String text) {
        IpAddress address = IpAddress.parse(text.replaceAll("^\\[(.*)]$", "$1"));
        if (address.isMulticast() || address.isUnspecified()) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is no host's address; give one such as 192.0.2.1");
        }
        return address;
    }

    private static IllegalArgumentException unknown(String key) {
        List<String> known = new ArrayList<>(USED);
        known.addAll(IGNORED);
        return new IllegalArgumentException("unknown option " + Spelling.quote(key) + "; "
                + Spelling.nearest(key, known)
                        .map(nearest -> "did you mean '" + nearest + "'?")
                        .orElse("the options are " + String.join(", ", known)));
    }
}
