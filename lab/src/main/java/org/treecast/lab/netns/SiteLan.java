package org.treecast.lab.netns;

import java.io.IOException;

/** A site's LAN: a switch, and hosts that each have an IPv4 and an IPv6 address on it. */
public final class SiteLan {
    /** What each host calls its interface. */
    public static final String DEVICE = "lan0";

    private final Internet internet;
    private final Namespace hub;
    private final int number;
    private int cables;

    SiteLan(Internet internet, int number) throws IOException {
        this.internet = internet;
        this.number = number;
        hub = internet.newNamespace();
        Internet.skipFirewallOnBridges(hub);
        hub.ip("link add hub type bridge mcast_snooping 0", "link set hub up");
    }

    public String address(int host, boolean ipv6) {
        return ipv6 ? "2001:2:0:" + number + "::" + host : "198.19." + number + "." + host;
    }

    /** With the length of the LAN's prefix. */
    public String prefix(int host, boolean ipv6) {
        return address(host, ipv6) + (ipv6 ? "/64" : "/24");
    }

    /** A machine on this LAN alone, whose router is host 1. */
    public Namespace addHost(int host) throws IOException {
        Namespace added = internet.newNamespace();
        plugIn(added, host);
        added.ip("route add default via " + address(1, false), "route add default via " + address(1, true));
        return added;
    }

    public void plugIn(Namespace machine, int host) throws IOException {
        cable(machine, DEVICE);
        number(machine, host);
    }

    /** Gives the machine an interface on this LAN, with no address yet. */
    public void cable(Namespace machine, String device) throws IOException {
        machine.run("sh", "-c", "echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad");
        String port = "port" + ++cables;
        Internet.cable(hub, port, machine, device);
        hub.ip("link set " + port + " master hub up");
        machine.ip("link set dev " + device + " up");
    }

    public void number(Namespace machine, int host) throws IOException {
        machine.ip(
                "address add " + prefix(host, false) + " dev " + DEVICE,
                "address add " + prefix(host, true) + " dev " + DEVICE + " nodad");
    }
}
