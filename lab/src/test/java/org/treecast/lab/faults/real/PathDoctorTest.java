package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.netns.Machine;

/** What {@code doctor} says of faults that need a network of their own. */
class PathDoctorTest extends SitesTest {
    @Test
    void aPeerThatIsUnreachableAndOneThatDoesNotResolve() throws IOException {
        Machine silent = internet.addMachine();
        internet.partition(silent);
        DaemonProcess daemon = start("a", "--peer", silent.address(), "--peer", "nowhere.invalid");
        awaitFinding(daemon, "no answer", "firewalls", "does not resolve", "DNS");
    }

    @Test
    void blockedUdp() throws IOException {
        start("a");
        DaemonProcess behind = start("b");
        internet.blockUdp(machineOf(behind));
        awaitFinding(behind, "UDP does not get through to a", "for UDP too");
    }

    @Test
    void aSmallMtu() throws IOException {
        start("a");
        Machine narrow = internet.addMachine();
        narrow.setMtu(1100);
        awaitFinding(start("b", narrow), "has an MTU of 1100, too small for QUIC", "--link tcp");
    }

    @Test
    void nat() throws IOException {
        start("a");
        awaitFinding(start("home", internet.addNat().host().launcher()), "behind NAT", "--advertise");
    }

    @Test
    void aMissingCapability() throws IOException {
        List<String> launcher = new ArrayList<>(sender.launcher());
        launcher.addAll(List.of("setpriv", "--bounding-set=-net_admin"));
        awaitFinding(launch("a", launcher, "--lan", "lan0"), "lacks CAP_NET_ADMIN", "AmbientCapabilities");
    }

    @Test
    void reversePathFilteringOnAListenersHost() throws IOException {
        joinSites();
        listener.ip("route delete default");
        listener.run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter");
        Program ear = listenTo(listener, Ip.V4.anySource(1), "any");
        multicast(sender, "talk", Ip.V4.anySource(1), 100);

        awaitFinding(
                launch("listener", listener.launcher()), "packets by reverse-path filtering", "a route to the sources");

        assertThat(ear.heard()).isEmpty();
        listener.ip("route add default via " + west.address(1, false));
        ear.awaitMore();
    }

    @Test
    void aBurstThatOverflowsTheGatewaysBuffer() throws IOException {
        DaemonProcess gateway = gateway("east", east, 1);
        awaitStatus(gateway, "/lans/0/role", "forwarding");

        gateway.freeze();
        sender.run("iperf", "--udp", "--bandwidth", "1000M", "--num", "60M", "--client", "239.1.1.1%lan0");
        gateway.thaw();

        awaitFinding(gateway, "dropped packets at a full buffer", "net.core.rmem_max");
        assertThat(gateway.status().at("/counters/lan_kernel_drops").asInt()).isPositive();
    }
}
