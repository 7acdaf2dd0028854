package org.treecast.lab.netns;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Routers and hosts, each cabled to one router above it, with IPv4 and IPv6. Nothing leads out. */
public final class RouterTree implements AutoCloseable {
    private final List<Namespace> namespaces = new ArrayList<>();
    private final Station top;

    /** A router or a host. Cable {@code n} has the address 1 at its upper end, and 2 at its lower. */
    public final class Station {
        private final Namespace namespace = new Namespace();
        private final @Nullable Station above;
        private final int cable;

        private Station(@Nullable Station above) throws IOException {
            this.above = above;
            namespaces.add(namespace);
            cable = namespaces.size();
            namespace.run(
                    "sh",
                    "-c",
                    "cd /proc/sys/net && echo 1 > ipv4/ip_forward && echo 1 > ipv6/conf/all/forwarding"
                            + " && echo 0 > ipv6/conf/default/accept_dad");
        }

        public Namespace namespace() {
            return namespace;
        }

        /** That of its cable to the router above, which is where a trace from above sees it. */
        public String address(boolean ipv6) {
            return end(2, ipv6);
        }

        /** Where a trace from here or below sees the router above. */
        public String gateway(boolean ipv6) {
            return end(1, ipv6);
        }

        /** RFC 2544 and RFC 5180 set these ranges aside for tests. */
        private String end(int which, boolean ipv6) {
            return ipv6 ? "2001:2:0:" + cable + "::" + which : "198.18." + cable + "." + which;
        }
    }

    public RouterTree() throws IOException {
        top = new Station(null);
    }

    public Station top() {
        return top;
    }

    /** Frames on a cable with a delay pass through a Python process. */
    public Station add(Station above, Duration oneWayDelay) throws IOException {
        Station added = new Station(above);
        String device = "down" + added.cable;
        if (oneWayDelay.isZero()) {
            Internet.cable(above.namespace, device, added.namespace, "uplink");
        } else {
            try (InputStream script = requireNonNull(RouterTree.class.getResourceAsStream("delay.py"))) {
                above.namespace.serve(
                        "python3",
                        "-c",
                        new String(script.readAllBytes(), UTF_8),
                        device,
                        "cable",
                        Long.toString(oneWayDelay.toNanos()));
            }
            above.namespace.ip("link set cable netns " + added.namespace.id() + " name uplink");
        }
        for (boolean ipv6 : List.of(false, true)) {
            String length = ipv6 ? "/64" : "/24";
            above.namespace.ip(
                    "link set " + device + " up", "address add " + added.gateway(ipv6) + length + " dev " + device);
            added.namespace.ip(
                    "link set uplink up",
                    "address add " + added.address(ipv6) + length + " dev uplink",
                    "route add default via " + added.gateway(ipv6));
            for (Station hop = above; hop.above != null; hop = hop.above) {
                hop.above.namespace.ip("route add " + added.end(0, ipv6) + length + " via " + hop.address(ipv6));
            }
        }
        return added;
    }

    /** Whoever started processes on the stations ends them. */
    @Override
    public void close() {
        namespaces.forEach(Namespace::close);
    }
}
