package org.treecast.lab.netns;

import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * A home router and the host behind it. Unless it is told to keep ports, each flow gets a random outer one. Nothing
 * comes in unasked. The host has the same private address behind every router, as is common.
 */
public final class Nat {
    private final Machine router;
    private final Namespace host;

    Nat(Machine router, Namespace host) throws IOException {
        this.router = router;
        this.host = host;
        Namespace box = router.namespace();
        Internet.cable(box, "lan", host, "eth0");
        box.ip("address add 192.168.1.1/24 dev lan", "link set lan up");
        box.run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward");
        box.nft(
                "add table ip home",
                "add chain ip home outward { type nat hook postrouting priority 100; }",
                "add chain ip home inward { type filter hook input priority 0; policy drop; }");
        scramblingPorts();
        host.ip("address add 192.168.1.2/24 dev eth0", "link set eth0 up", "route add default via 192.168.1.1");
    }

    public Machine router() {
        return router;
    }

    public Namespace host() {
        return host;
    }

    /** Has it keep each flow's own port where it can, as most home routers do, so that a hole can be punched. */
    public Nat keepingPorts() throws IOException {
        return masquerade("");
    }

    /** For the flows that start from now on. */
    public Nat scramblingPorts() throws IOException {
        return masquerade("random");
    }

    /** Has it forget a flow of either transport that has been silent for that long. */
    public Nat forgettingAfter(Duration silence) throws IOException {
        for (String timeout : List.of("udp_timeout", "udp_timeout_stream", "tcp_timeout_established")) {
            router.namespace()
                    .run(
                            "sh",
                            "-c",
                            "echo " + silence.toSeconds() + " > /proc/sys/net/netfilter/nf_conntrack_" + timeout);
        }
        return this;
    }

    /** Forgets every flow, as a router does when it restarts. */
    public void flushMappings() throws IOException {
        router.namespace().run("conntrack", "--flush");
    }

    private Nat masquerade(String flags) throws IOException {
        router.namespace()
                .nft("flush chain ip home outward", "add rule ip home outward oifname eth0 masquerade " + flags);
        return this;
    }
}
