package org.treecast.lab.netns;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;

/**
 * Machines around one bridge, which has a namespace of its own: nothing leads out, and the real host's devices and
 * rules are never touched. Faults happen on the bridge, so a sender gets no error for a packet that is lost.
 */
public final class Internet implements Closeable {
    /** RFC 2544 sets this range aside for tests. */
    private static final String PREFIX = "198.18.0.";

    static final String SUBNET = PREFIX + "0/24";

    /** Nobody forwards from here, so what is sent to an address outside the network vanishes. */
    static final String GATEWAY = PREFIX + 254;

    private final List<Namespace> namespaces = new ArrayList<>();
    private final Namespace core;
    private int addresses;

    public Internet() throws IOException {
        core = newNamespace();
        try {
            skipFirewallOnBridges(core);
            core.ip("link add hub type bridge", "address add " + GATEWAY + "/24 dev hub", "link set hub up");
            core.run("sh", "-c", "echo 0 > /proc/sys/net/ipv4/ip_forward");
            core.nft("add table bridge net", "add chain bridge net faults { type filter hook forward priority 0; }");
        } catch (IOException e) {
            core.close();
            throw e;
        }
    }

    public Machine addMachine() throws IOException {
        Namespace inside = newNamespace();
        String port = "port" + namespaces.size();
        cable(core, port, inside, "eth0");
        return plugIn(inside, port);
    }

    /**
     * A machine whose packets, in and out, each take this much longer. They pass through a Python process, which bounds
     * the rate.
     */
    public Machine addMachine(Duration oneWayDelay) throws IOException {
        return addDelayedMachine(oneWayDelay, "exact");
    }

    /**
     * Like {@link #addMachine(Duration)}, for rates at which the delay would take up the processors. Packets travel and
     * are lost in batches of up to five, and may take a millisecond or two longer.
     */
    public Machine addBatchingMachine(Duration oneWayDelay) throws IOException {
        Machine machine = addDelayedMachine(oneWayDelay, "batch");
        // A limited uplink would split a batch that is larger than its burst.
        machine.namespace().ip("link set eth0 gso_max_segs 5");
        return machine;
    }

    private Machine addDelayedMachine(Duration oneWayDelay, String mode) throws IOException {
        Namespace inside = newNamespace();
        String port = "port" + namespaces.size();
        try (InputStream script = requireNonNull(Internet.class.getResourceAsStream("delay.py"))) {
            String source = new String(script.readAllBytes(), UTF_8);
            core.serve("python3", "-c", source, port, "eth0", Long.toString(oneWayDelay.toNanos()), mode);
        }
        core.ip("link set eth0 netns " + inside.id());
        return plugIn(inside, port);
    }

    /** A new router, with one host behind it. */
    public Nat addNat() throws IOException {
        return new Nat(addMachine(), newNamespace());
    }

    /** Like {@link #addNat()}, with the router as far away as {@link #addMachine(Duration)} puts a machine. */
    public Nat addNat(Duration oneWayDelay) throws IOException {
        return new Nat(addMachine(oneWayDelay), newNamespace());
    }

    /** Cuts these machines off from the rest, but not from each other. */
    public void partition(Machine... side) throws IOException {
        String ports = Arrays.stream(side).map(Machine::port).collect(joining(", ", "{ ", " }"));
        drop("iifname " + ports + " oifname != " + ports, "iifname != " + ports + " oifname " + ports);
    }

    /** Loses this share of the IP packets to the machine, and of those from it, at random. */
    public void lose(Machine machine, int percent) throws IOException {
        dropBothWays(machine, "ether type ip numgen random mod 100 < " + percent);
    }

    /** Gives the machine a downlink of that rate, which drops what would wait for more than 50 ms. */
    public void limitDownlink(Machine machine, int megabitsPerSecond) throws IOException {
        core.shape(machine.port(), megabitsPerSecond);
    }

    public void blockUdp(Machine machine) throws IOException {
        dropBothWays(machine, "ip protocol udp");
    }

    /** Loses larger IP packets with no ICMP error, as a tunnel on the path may. */
    public void dropLargerThan(Machine machine, int bytes) throws IOException {
        dropBothWays(machine, "ip length > " + bytes);
    }

    /** Returns what reads the number of larger IP packets that have gone to the machine since. */
    public Callable<Long> countLargerThan(Machine machine, int bytes) throws IOException {
        core.nft("add rule bridge net faults oifname " + machine.port() + " ip length > " + bytes + " counter");
        return () -> Long.valueOf(core.run("nft", "list", "chain", "bridge", "net", "faults")
                .replaceAll("(?s).*counter packets (\\d+).*", "$1"));
    }

    /** Ends every partition, loss and block. */
    public void heal() throws IOException {
        core.nft("flush chain bridge net faults");
    }

    /** Whoever started processes on the machines ends them. */
    @Override
    public void close() {
        namespaces.forEach(Namespace::close);
    }

    /** With one segment a packet, a fault hits single packets, as on a wire, and not the kernel's batches of them. */
    static void cable(Namespace from, String device, Namespace to, String peer) throws IOException {
        from.ip("link add %s gso_max_segs 1 type veth peer name %s gso_max_segs 1 netns %s"
                .formatted(device, peer, to.id()));
    }

    /** Lets the machine's cable carry the kernel's batches whole, as a real interface's offloads do. */
    public void offload(Machine machine) throws IOException {
        core.ip("link set " + machine.port() + " gso_max_segs 65535");
        machine.namespace().ip("link set eth0 gso_max_segs 65535");
    }

    /** With br_netfilter loaded, a bridge would put each packet through the IP firewall, as no switch does. */
    static void skipFirewallOnBridges(Namespace namespace) throws IOException {
        namespace.run(
                "sh", "-c", "for f in /proc/sys/net/bridge/bridge-nf-call-*; do [ ! -e $f ] || echo 0 > $f; done");
    }

    String newAddress() {
        if (addresses == 253) {
            throw new IllegalStateException("a test network has only 253 addresses");
        }
        addresses++;
        return PREFIX + addresses;
    }

    private Machine plugIn(Namespace inside, String port) throws IOException {
        core.ip("link set " + port + " master hub up");
        Machine machine = new Machine(this, inside, port);
        machine.comeOnline();
        return machine;
    }

    Namespace newNamespace() throws IOException {
        Namespace namespace = new Namespace();
        namespaces.add(namespace);
        return namespace;
    }

    private void dropBothWays(Machine machine, String match) throws IOException {
        drop("iifname " + machine.port() + " " + match, "oifname " + machine.port() + " " + match);
    }

    private void drop(String oneWay, String otherWay) throws IOException {
        core.nft("add rule bridge net faults " + oneWay + " drop", "add rule bridge net faults " + otherWay + " drop");
    }

    /**
     * A LAN that is on no network until a machine joins the two. The number, from 1 to 255, is part of its addresses.
     */
    public SiteLan addLan(int number) throws IOException {
        return new SiteLan(this, number);
    }
}
