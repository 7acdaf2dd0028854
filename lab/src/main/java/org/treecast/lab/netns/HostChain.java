package org.treecast.lab.netns;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.treecast.lab.netns.RouterTree.Station;

/**
 * Routers in a line, with one host at each, whose TCP is CUBIC. A packet between two hosts meets the delay and the loss
 * of every hop between their routers, so a direct path is exactly as bad as the hops that it spans.
 */
public final class HostChain implements Closeable {
    private final RouterTree tree = new RouterTree();
    private final List<Station> routers = new ArrayList<>();
    private final List<Station> hosts = new ArrayList<>();

    /** There is one host more than there are hops. The delays come from a Python process for each hop. */
    public HostChain(int hops, Duration hopRoundTrip) throws IOException {
        try {
            routers.add(tree.top());
            for (int i = 0; i < hops; i++) {
                routers.add(tree.add(routers.get(i), hopRoundTrip.dividedBy(2)));
            }
            for (Station router : routers) {
                Station host = tree.add(router, Duration.ZERO);
                host.namespace().useCubic("default via " + host.gateway(false));
                hosts.add(host);
            }
        } catch (IOException e) {
            tree.close();
            throw e;
        }
    }

    /** Hosts are numbered along the line, from 0. */
    public Namespace host(int number) {
        return hosts.get(number).namespace();
    }

    /** Its IPv4 address. */
    public String address(int host) {
        return hosts.get(host).address(false);
    }

    /** From now on each hop loses this share of the packets in each direction, at random. */
    public void lose(int percent) throws IOException {
        String drop = " uplink numgen random mod 100 < " + percent + " drop";
        for (Station router : routers.subList(1, routers.size())) {
            router.namespace()
                    .nft(
                            "add table inet loss",
                            "add chain inet loss hop { type filter hook forward priority 0; }",
                            "add rule inet loss hop iifname" + drop,
                            "add rule inet loss hop oifname" + drop);
        }
    }

    /**
     * Starts to count the IPv4 packets that the first host sends to the others, before any is lost.
     *
     * @param name one word, for {@link #bytesSent}
     * @param match which packets, as nftables writes it; empty for all
     */
    public void countSent(String name, String match) throws IOException {
        tree.top()
                .namespace()
                .nft(
                        "add table ip sent",
                        "add counter ip sent " + name,
                        "add chain ip sent first { type filter hook forward priority 0; }",
                        "add rule ip sent first ip saddr %s %s counter name %s".formatted(address(0), match, name));
    }

    /** The bytes that {@link #countSent} has counted under that name, with their IP headers. */
    public long bytesSent(String name) throws IOException {
        String listing = tree.top().namespace().run("nft", "list", "counter", "ip", "sent", name);
        return Long.parseLong(listing.replaceAll("(?s).* bytes (\\d+).*", "$1"));
    }

    /** Whoever started processes on the hosts ends them. */
    @Override
    public void close() {
        tree.close();
    }
}
