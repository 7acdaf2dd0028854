package org.treecast.daemon.doctor;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.treecast.overlay.app.Finding;

/** Checks Linux's network settings and counters in {@code /proc}. On other systems it finds nothing. */
public record KernelCheck(Path proc) {
    public static final KernelCheck OF_THIS_HOST = new KernelCheck(Path.of("/proc"));

    /** What a QUIC socket asks for. */
    private static final long BUFFER_BYTES = 4 << 20;

    private static final int CAP_NET_ADMIN = 12;

    /** @param lans the interfaces that the daemon is a gateway for */
    public List<Finding> examine(List<String> lans) {
        List<Finding> findings = new ArrayList<>();
        for (String setting : List.of("rmem_max", "wmem_max")) {
            number("sys/net/core/" + setting)
                    .filter(bytes -> bytes < BUFFER_BYTES)
                    .ifPresent(bytes -> findings.add(Finding.note(
                            "buffers",
                            "net.core." + setting + " is " + bytes + ", so bursts may be dropped or slowed",
                            "run 'sysctl -w net.core." + setting + "=16777216'")));
        }
        if (!lans.isEmpty() && !mayAdminister()) {
            findings.add(Finding.note(
                    "capability",
                    "the gateway lacks CAP_NET_ADMIN, so net.core.rmem_max caps its capture buffer",
                    "add CAP_NET_ADMIN to AmbientCapabilities, or raise rmem_max to 16777216"));
        }
        String cure =
                "give each listener's host a route to the sources, such as a default one, or set rp_filter to 0 for"
                        + " 'all' and for its interface";
        long filtered = reversePathDrops();
        if (filtered > 0) {
            findings.add(Finding.note(
                    "rp-filter", "this host has dropped " + filtered + " packets by reverse-path filtering", cure));
        }
        for (String lan : lans) {
            if (Stream.of("all", lan)
                    .anyMatch(device ->
                            number("sys/net/ipv4/conf/" + device + "/rp_filter").orElse(0L) > 0)) {
                findings.add(Finding.note(
                        "rp-filter",
                        "reverse-path filtering is on at " + lan
                                + ". It spares this host, but others on the LAN that have it drop what comes from"
                                + " other sites",
                        cure));
            }
        }
        return findings;
    }

    private boolean mayAdminister() {
        return lines("self/status").stream()
                .filter(line -> line.startsWith("CapEff:"))
                .allMatch(line ->
                        new BigInteger(line.substring("CapEff:".length()).strip(), 16).testBit(CAP_NET_ADMIN));
    }

    /** The file has pairs of lines: names, and then values. */
    private long reversePathDrops() {
        List<String> lines = lines("net/netstat");
        for (int i = 0; i + 1 < lines.size(); i += 2) {
            int column = List.of(lines.get(i).split(" ", -1)).indexOf("IPReversePathFilter");
            if (column >= 0) {
                return Long.parseLong(lines.get(i + 1).split(" ", -1)[column]);
            }
        }
        return 0;
    }

    private Optional<Long> number(String file) {
        return lines(file).stream().findFirst().map(String::strip).map(Long::valueOf);
    }

    private List<String> lines(String file) {
        try {
            return Files.readAllLines(proc.resolve(file), ISO_8859_1);
        } catch (IOException absent) {
            return List.of();
        }
    }
}
