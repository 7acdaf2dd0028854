package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.treecast.config.IpAddress;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.netns.Namespace;
import org.treecast.lab.netns.SiteLan;

/**
 * West has a real PIM router, FRR, with a further LAN and a machine behind it. The router takes a quarter of a minute
 * to boot, so one story tries all that the manual says of routers.
 */
class FrrTest extends SitesTest {
    @AutoClose
    private VirtualRouter router;

    private SiteLan inner;
    private Namespace behind;

    @Test
    @Timeout(400)
    void multicastCrossesARouterBothWaysAndOutlastsItsGateway() throws IOException {
        inner = internet.addLan(9);
        behind = inner.addHost(2);
        router = new VirtualRouter(internet, west, inner);
        gateway("east", east, 1);
        DaemonProcess first = westGateway("west", 1);
        awaitForwarding();
        startFrr();
        awaitStatus(first, "/lans/0/routers", west.address(254, false));

        anySourceGroupsNeedOnlyTheRendezvousPoint(first);
        aSitesOwnRendezvousPointKeepsItsOtherGroups();
        router.configure("ip route " + east.prefix(0, false) + " " + west.address(1, false));
        Program named = crossInwards(Ip.V4.sourceSpecific(1), east.address(2, false));
        crossOutwards(Ip.V4.sourceSpecific(2), inner.address(2, false));
        aRestartedGatewayIsAskedAgainAtOnce(first, named);
        aStandbyTakesTheJoinsThatGoToADeadGateway(first, named);
        aStandbyServesAsTheRendezvousPoint(first);
    }

    /** The router's default route leads elsewhere, as at most sites. */
    private void anySourceGroupsNeedOnlyTheRendezvousPoint(DaemonProcess gateway) throws IOException {
        router.configure(
                "ip route 0.0.0.0/0 " + inner.address(77, false),
                "ip pim rp " + west.address(1, false) + " 224.0.0.0/4");
        crossInwards(Ip.V4.anySource(1), "any").stop();
        awaitStatus(daemons.get(0), "/tunnels/0", "\"channels_out\":0");
        crossOutwards(Ip.V4.anySource(2), "any");

        // A source that nobody wants is told to stop its Registers, and is still found by a later listener.
        Program unwanted = multicast(behind, "talk", Ip.V4.anySource(3), 1472);
        eventually("the router has been stopped and pruned")
                .until(() -> router.run("vtysh -c 'show ip pim upstream'"), text -> text.contains("239.1.0.3  J,RegP"));
        eventually("the gateway has let go")
                .until(() -> !gateway.status().get("channels").toString().contains("239.1.0.3"));
        Program late = listenTo(sender, Ip.V4.anySource(3), "any");
        late.awaitMore();
        late.assertUnbroken();
        late.stop();

        // The site's own listeners need no other site.
        Program neighbour = listenTo(listener, Ip.V4.anySource(3), "any");
        awaitStatus(gateway, "/lans/0/listeners", Ip.V4.anySource(3).toString());
        eventually("the other site has let go")
                .until(() -> !gateway.status().get("channels").toString().contains("239.1.0.3"));
        int before = neighbour.heard().size();
        eventually("more than a prune's delay of datagrams")
                .until(() -> neighbour.heard().size() > before + 4 * 50);
        unwanted.stop();
    }

    private void aSitesOwnRendezvousPointKeepsItsOtherGroups() throws IOException {
        router.configure(
                "no ip pim rp " + west.address(1, false) + " 224.0.0.0/4",
                "ip pim rp " + inner.address(1, false) + " 224.0.0.0/4",
                "ip pim rp " + west.address(1, false) + " 239.1.0.0/16");
        Program local = listenTo(behind, "239.2.0.1", "any");
        multicast(sender, "talk", "239.2.0.1", 100);
        crossInwards(Ip.V4.anySource(4), "any");
        crossOutwards(Ip.V4.anySource(5), "any");
        assertThat(local.heard()).isEmpty();
        assertThat(router.run("vtysh -c 'show ip pim rp-info'")).containsPattern("224.0.0.0/4 .* yes");
    }

    /** The router repeats its joins only every ten minutes, so it must have been made to. */
    private void aRestartedGatewayIsAskedAgainAtOnce(DaemonProcess gateway, Program ear) throws IOException {
        for (boolean crashes : List.of(true, false)) {
            if (crashes) {
                gateway.kill();
            } else {
                gateway.stop();
            }
            gateway.start();
            gateway.awaitLink();
            ear.awaitMore();
        }
        assertThat(ear.numbers()).isSorted().doesNotHaveDuplicates();
    }

    /** The standby comes after the first stream's join. Later ones hold for 17 s, which their streams must outlast. */
    private void aStandbyTakesTheJoinsThatGoToADeadGateway(DaemonProcess first, Program earlier) throws IOException {
        DaemonProcess standby = westGateway("standby", 3);
        standby.awaitLink();
        awaitStatus(standby, "/lans/0/listeners", Ip.V4.sourceSpecific(1).toString());
        router.configure("ip pim join-prune-interval 5");

        kill(first);

        awaitStatus(standby, "/lans/0/role", "forwarding");
        earlier.awaitMore();
        Program later = crossInwards(Ip.V4.sourceSpecific(4), east.address(2, false));
        crossInwards(Ip.V4.anySource(6), "any");
        eventually("20 s of datagrams").until(() -> later.heard().size() > 20 * 50);
        later.assertUnbroken();
        assertThat(earlier.numbers()).isSorted().doesNotHaveDuplicates();
    }

    private void aStandbyServesAsTheRendezvousPoint(DaemonProcess first) throws IOException {
        first.start();
        awaitStatus(first, "/lans/0/routers", west.address(254, false));
        awaitStatus(first, "/lans/0/role", "standby");

        crossOutwards(Ip.V4.anySource(7), "any");
    }

    private Program crossInwards(IpAddress group, String source) throws IOException {
        return cross(sender, behind, group, source);
    }

    private void crossOutwards(IpAddress group, String source) throws IOException {
        cross(behind, sender, group, source);
    }

    private Program cross(Namespace from, Namespace to, IpAddress group, String source) throws IOException {
        Program ear = listenTo(to, group, source);
        multicast(from, "talk", group, 1316);
        ear.awaitMore();
        assertThat(ear.numbers()).doesNotHaveDuplicates();
        return ear;
    }

    private DaemonProcess westGateway(String name, int host) throws IOException {
        return gateway(name, west, host, "--lan-prefix", inner.prefix(0, false));
    }

    private void startFrr() throws IOException {
        router.awaitBoot();
        router.run(
                "ip address add " + west.prefix(254, false) + " dev eth0",
                "ip address add " + inner.prefix(1, false) + " dev eth1",
                "for card in lo eth0 eth1; do ip link set $card up; done",
                "echo 1 > /proc/sys/net/ipv4/ip_forward",
                "install -d -o frr /run/frr",
                "touch /etc/frr/vtysh.conf",
                "for part in zebra staticd pimd; do $part --daemon --vty_port 0 --config_file /dev/null; done");
        router.configure(
                "ip pim join-prune-interval 600", "interface eth0", "ip pim", "interface eth1", "ip pim", "ip igmp");
    }
}
