package org.treecast.lab.sim;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;
import org.treecast.config.HostPort;

/** A host's attachment to the network: its address, its bandwidth, and the faults that affect it alone. */
public final class VirtualNic {
    static final int PORT = 7417;
    static final String NAT_PREFIX = "nat-";
    private static final double GIGABIT = 125e6;

    private final String name;
    private final int index;
    private final Timeline timeline;
    private final Map<String, VirtualNic> byAddress;
    private final UplinkQueue uplink;
    private final TrafficMeter traffic = new TrafficMeter();
    private final Set<String> otherNames = new HashSet<>();

    private String address;
    private int moves;
    private boolean online = true;
    private boolean behindNat;
    private boolean keepsPorts;
    private boolean blocksUdp;
    private boolean usesBbr;
    private double lossRate;
    private PacketFaults packetFaults = PacketFaults.NONE;
    private int natMappings;
    private int controlScale = 1;
    private double downlinkBytesPerSecond = GIGABIT;

    /** @param byAddress the network's table of addresses and DNS names, in which it keeps its own up to date */
    VirtualNic(String name, int index, Timeline timeline, RandomGenerator random, Map<String, VirtualNic> byAddress) {
        this.name = name;
        this.index = index;
        this.timeline = timeline;
        this.byAddress = byAddress;
        this.uplink = new UplinkQueue(timeline, random, GIGABIT);
        this.address = "10." + index + ".0";
        byAddress.put(address, this);
        byAddress.put(dnsName().host(), this);
    }

    /**
     * From now on nobody can dial it.
     *
     * @param punchable whether a socket has the same outer port towards every host, as behind most home routers
     */
    void putBehindNat(boolean punchable) {
        behindNat = true;
        keepsPorts = punchable;
    }

    /** Its NAT gives each destination another port from now on, as if it had moved behind a symmetric one. */
    public void stopKeepingPorts() {
        keepsPorts = false;
    }

    /** Adds it to the addresses that a name stands for. */
    public void addToName(String dnsName) {
        otherNames.add(dnsName);
    }

    boolean hasName(String dnsName) {
        return otherNames.contains(dnsName);
    }

    public boolean isBehindNat() {
        return behindNat;
    }

    public void blockUdp() {
        blocksUdp = true;
    }

    public void unblockUdp() {
        blocksUdp = false;
    }

    /** For the datagrams that it sends. */
    public void setPacketFaults(PacketFaults faults) {
        packetFaults = faults;
    }

    /** Its NAT gives its UDP port another number from now on. Connections are not affected. */
    public void forgetNatMappings() {
        natMappings++;
    }

    public void useBbr() {
        usesBbr = true;
    }

    /** What its datagrams lose, both ways. Its connections only report it, and no frame is lost or delayed. */
    public void setLossRate(double share) {
        lossRate = share;
    }

    /** All its connections share the uplink; the downlink holds for each alone. */
    public void throttle(double upBytesPerSecond, double downBytesPerSecond) {
        uplink.setRate(upBytesPerSecond);
        downlinkBytesPerSecond = downBytesPerSecond;
    }

    /** Where all rates are scaled down by this factor, control frames must take that much less of the uplink too. */
    public void scaleControl(int factor) {
        controlScale = factor;
    }

    /** What so many bytes of that frame take of the uplink. */
    int uplinkBytes(byte[] frame, int bytes) {
        return controlScale == 1 || bytes == 0 || TrafficMeter.isBulk(frame) ? bytes : bytes / controlScale;
    }

    public void unthrottle() {
        throttle(GIGABIT, GIGABIT);
    }

    public TrafficMeter traffic() {
        return traffic;
    }

    void setOnline(boolean isOnline) {
        online = isOnline;
    }

    /** @param onChange runs now, when the old address goes, and again when the new one comes */
    void move(Duration offline, Runnable onChange) {
        byAddress.remove(address);
        online = false;
        int move = ++moves;
        address = "10." + index + "." + move;
        onChange.run();
        timeline.after(offline.toNanos(), () -> {
            if (move == moves) {
                online = true;
                byAddress.put(address, this);
                onChange.run();
            }
        });
    }

    int index() {
        return index;
    }

    HostPort dnsName() {
        return new HostPort(name + ".example", PORT);
    }

    String address() {
        return address;
    }

    /** What a daemon finds when it lists its interfaces. */
    List<HostPort> localAddresses() {
        return online ? List.of(new HostPort(address, PORT)) : List.of();
    }

    boolean isOnline() {
        return online;
    }

    boolean blocksUdp() {
        return blocksUdp;
    }

    public PacketFaults packetFaults() {
        return packetFaults;
    }

    /** One of its UDP ports, as that host sees it. */
    int outerPort(int port, VirtualNic seenBy) {
        return behindNat ? port + 1 + natMappings + (keepsPorts ? 0 : 16 * (1 + seenBy.index)) : port;
    }

    /** Its host, as the others see it. */
    String outerAddress() {
        return behindNat ? NAT_PREFIX + address : address;
    }

    boolean usesBbr() {
        return usesBbr;
    }

    double lossRate() {
        return lossRate;
    }

    UplinkQueue uplink() {
        return uplink;
    }

    double downlinkBytesPerSecond() {
        return downlinkBytesPerSecond;
    }
}
