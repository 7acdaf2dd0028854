package org.treecast.lab.netns;

import java.io.IOException;

/**
 * A home router and the host behind it. Each flow gets a random outer port, and nothing comes in unasked. The host has
 * the same private address behind every router, as is common.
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
                "add rule ip home outward oifname eth0 masquerade random",
                "add chain ip home inward { type filter hook input priority 0; policy drop; }");
        host.ip("address add 192.168.1.2/24 dev eth0", "link set eth0 up", "route add default via 192.168.1.1");
    }

    public Machine router() {
        return router;
    }

    public Namespace host() {
        return host;
    }

    /** Forgets every flow, as a router does when it restarts. */
    public void flushMappings() throws IOException {
        router.namespace().run("conntrack", "--flush");
    }
}
