package org.treecast.lab.netns;

import java.io.IOException;

/** A host with one device, {@code eth0}, and an IPv4 address that all of its {@link Internet} can reach. */
public final class Machine {
    private static final int ETHERNET_HEADER_BYTES = 14;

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
        namespace.shape("eth0", megabitsPerSecond);
    }

    /** Gives its TCP connections CUBIC, which most distributions ship, until it goes offline. */
    public void useCubic() throws IOException {
        namespace.useCubic(Internet.SUBNET + " dev eth0");
    }

    /** The bytes of all the IP packets that it has sent, with their headers. */
    public long bytesSent() throws IOException {
        return packetBytes(8);
    }

    public long bytesReceived() throws IOException {
        return packetBytes(0);
    }

    /** @param column of the frames' bytes in the kernel's table, where their count follows */
    private long packetBytes(int column) throws IOException {
        String[] counters = namespace
                .run("grep", "eth0:", "/proc/net/dev")
                .replaceFirst(".*:", "")
                .strip()
                .split(" +", -1);
        long frameBytes = Long.parseLong(counters[column]);
        long frames = Long.parseLong(counters[column + 1]);
        return frameBytes - ETHERNET_HEADER_BYTES * frames;
    }

    /** The bridge's end of its cable. */
    String port() {
        return port;
    }
}
