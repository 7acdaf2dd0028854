package org.treecast.lab.netns;

import java.io.IOException;

/** A host with one device, {@code eth0}, and an IPv4 address that all of its {@link Internet} can reach. */
public final class Machine {
    private final Internet internet;
    private final Namespace namespace;
    private final String port;
    private String address = "";

    Machine(Internet internet, Namespace namespace, String port) {
        this.internet = internet;
        this.namespace = namespace;
        this.port = port;
    }

    public Namespace namespace() {
        return namespace;
    }

    /** The latest that it had. */
    public String address() {
        return address;
    }

    /** Takes its address and routes away. */
    public void goOffline() throws IOException {
        namespace.ip("address flush dev eth0", "link set eth0 down");
    }

    /** Gives it an address that nobody has had before. */
    public void comeOnline() throws IOException {
        address = internet.newAddress();
        namespace.ip(
                "address add " + address + "/24 dev eth0",
                "link set eth0 up",
                "route add default via " + Internet.GATEWAY);
    }

    public void setMtu(int bytes) throws IOException {
        namespace.ip("link set eth0 mtu " + bytes);
    }

    /** Gives it an uplink of that rate, which drops what would wait for more than 50 ms. */
    public void limitUplink(int megabitsPerSecond) throws IOException {
        namespace.run(("tc qdisc replace dev eth0 root tbf burst 8k latency 50ms rate " + megabitsPerSecond + "mbit")
                .split(" ", -1));
    }

    /** For TCP. The real host's kernel must allow it. */
    public void setCongestionControl(String name) throws IOException {
        namespace.run("sh", "-c", "echo " + name + " > /proc/sys/net/ipv4/tcp_congestion_control");
    }

    /** The bridge's end of its cable. */
    String port() {
        return port;
    }
}
