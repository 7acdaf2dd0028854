package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.IpAddress;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.gateway.Layouts;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.Namespace;
import org.treecast.lab.netns.SiteLan;

/** The field's faults, with Linux's own IGMP and MLD on the hosts. */
class GatewayTest extends SitesTest {
    @Test
    void aSourceWithRoomForOneCopyFeedsTheSecondSiteThroughTheFirst() throws IOException {
        SiteLan north = internet.addLan(3);
        Namespace farListener = north.addHost(2);
        gateway("east", east, 1, "--uplink", "1Mbit");
        gateway("west", west, 1);
        DaemonProcess last = gateway("north", north, 1);
        awaitForwarding();
        multicast(sender, "talk", Ip.V4.anySource(1), 1400);
        Program near = listenTo(listener, Ip.V4.anySource(1), "any");
        near.awaitMore();

        Program far = listenTo(farListener, Ip.V4.anySource(1), "any");

        awaitStatus(last, "/channels/0/from", "west");
        far.awaitMore();
        near.assertUnbroken();
        far.assertUnbroken();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void datagramsOfAnySizeArriveWholeOnceAndFromTheirSourceUntilTheLastLeave(Ip ip) throws IOException {
        joinSites();
        hostOf(1).run("sh", "-c", "echo 1492 > /proc/sys/net/ipv6/conf/lan0/mtu");
        for (int bytes : List.of(1472, 1752, 65_507)) {
            Program ear = listenTo(listener, ip.anySource(bytes % 1000), "any");
            Program mouth = multicast(sender, "talk", ip.anySource(bytes % 1000), bytes);
            ear.awaitMore();
            ear.stop();
            ear.assertUnbroken();
            assertThat(ear.heard())
                    .allSatisfy(words ->
                            assertThat(words).containsSubsequence(east.address(2, ip == Ip.V6), "4000", "" + bytes));
            awaitStatus(daemons.get(0), "/tunnels/0", "\"channels_out\":0");
            mouth.stop();
        }
        assertThat(daemons.get(0).status().at("/counters/tunnels_created").asInt())
                .isOne();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void hostsThatSpeakIgmpv2OrMldv1JoinAndLeaveInQuickTurns(Ip ip) throws IOException {
        listener.run(
                "sh",
                "-c",
                "cd /proc/sys/net && echo 2 > ipv4/conf/lan0/force_igmp_version && echo 1 >"
                        + " ipv6/conf/lan0/force_mld_version");
        joinSites();
        multicast(sender, "talk", ip.anySource(1), 100);
        for (int turn = 0; turn < 5; turn++) {
            listenTo(listener, ip.anySource(1), "any").stop();
        }
        Program ear = listenTo(listener, ip.anySource(1), "any");
        ear.awaitMore();
        ear.stop();
        awaitStatus(daemons.get(0), "/tunnels/0", "\"channels_out\":0");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void applicationsOnTheGatewaysOwnHostsHearEachOtherPastStrictReversePathFiltering(Ip ip) throws IOException {
        joinSites();
        hostOf(1).run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter");
        Program anySource = listenTo(hostOf(1), ip.anySource(1), "any");
        Program named = listenTo(hostOf(1), ip.sourceSpecific(1), east.address(1, ip == Ip.V6));
        multicast(hostOf(0), "talk", ip.anySource(1) + "," + ip.sourceSpecific(1), 3000);
        anySource.awaitMore();
        named.awaitMore();
        assertThat(anySource.numbers()).doesNotHaveDuplicates();
        assertThat(named.numbers()).doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void machinesBehindABridgeInterfaceSendAndListen(Ip ip) throws IOException {
        gateway("east", east, 1);
        Machine docker = internet.addMachine();
        west.cable(docker.namespace(), "port");
        docker.namespace().ip("link add lan0 up type bridge", "link set dev port master lan0");
        west.number(docker.namespace(), 1);
        gateway("west", docker);
        awaitForwarding();
        Program behind = listenTo(listener, ip.anySource(1), "any");
        Program outside = listenTo(sender, ip.anySource(2), "any");
        multicast(sender, "talk", ip.anySource(1), 100);
        multicast(listener, "talk", ip.anySource(2), 100);
        for (Program ear : List.of(behind, outside)) {
            ear.awaitMore();
            ear.assertUnbroken();
        }
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void fiveHundredGroupsCrossOneGateway(Ip ip) throws IOException {
        joinSites();
        String groups = IntStream.range(0, 500)
                .mapToObj(i -> ip.anySource(i).toString())
                .collect(Collectors.joining(","));
        Program ear = listenTo(listener, groups, "any");
        multicast(sender, "talk", groups, 100);
        eventually("every group is heard")
                .until(
                        () -> ear.heard().stream()
                                .map(words -> words.get(0))
                                .distinct()
                                .count(),
                        count -> count == 500);
        assertThat(ear.numbers()).doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void twoGatewaysOnOneLanGiveOneCopyAndOneTakesOver(Ip ip) throws IOException {
        joinSites();
        DaemonProcess standby = gateway("standby", west, 3);
        standby.awaitLink();
        Program ear = listenTo(listener, ip.anySource(1), "any");
        Program back = listenTo(sender, ip.anySource(2), "any");
        multicast(sender, "talk", ip.anySource(1), 100);
        multicast(listener, "talk", ip.anySource(2), 100);
        ear.awaitMore();
        back.awaitMore();
        awaitStatus(standby, "/lans/0/role", "standby");

        kill(daemons.get(1));

        awaitStatus(standby, "/lans/0/role", "forwarding");
        for (Program each : List.of(ear, back)) {
            each.awaitMore();
            assertThat(each.numbers()).isSorted().doesNotHaveDuplicates();
        }
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void anInterfaceMayAppearLateGoDownAndChangeAddress(Ip ip) throws IOException {
        gateway("east", east, 1);
        DaemonProcess late = gateway("west", internet.addMachine());
        awaitStatus(late, "/lans/0/problem", "no such interface");
        Program ear = listenTo(listener, ip.anySource(1), "any");
        multicast(sender, "talk", ip.anySource(1), 100);

        west.plugIn(hostOf(1), 1);
        ear.awaitMore();
        hostOf(1).ip("link set lan0 down", "address flush dev lan0");
        awaitStatus(late, "/lans/0/role", "down");
        west.number(hostOf(1), 7);
        hostOf(1).ip("link set lan0 up");

        awaitStatus(late, "/lans/0/queriers", west.address(7, false));
        ear.awaitMore();
        assertThat(ear.numbers()).isSorted().doesNotHaveDuplicates();
    }

    /** The routers' packets are laid out from RFC 7761. The paper's AS 30, AS 40 and AS 10 are east, west and north. */
    @ParameterizedTest
    @EnumSource(Ip.class)
    void routersAskByPimAndTheSecondIsRedirectedAsInThePaper(Ip ip) throws IOException {
        SiteLan north = internet.addLan(3);
        List<SiteLan> lans = List.of(east, west, north);
        List<Namespace> routers = List.of(sender, listener, north.addHost(2));
        for (SiteLan lan : lans) {
            gateway("as" + daemons.size(), lan, 1, "--max-tunnels", "1");
        }
        awaitForwarding();
        boolean ipv6 = ip == Ip.V6;
        multicast(sender, "talk", ip.sourceSpecific(1), 100);
        for (int site : List.of(1, 2)) {
            IpAddress from = IpAddress.parse(ipv6 ? "fe80::2" : lans.get(site).address(2, false));
            byte[] join = Layouts.joinPrune(
                    from,
                    IpAddress.parse(lans.get(site).address(1, ipv6)),
                    IpAddress.parse(east.address(2, ipv6)),
                    ip.sourceSpecific(1),
                    true);
            byte[] damaged = join.clone();
            damaged[damaged.length - 1]++;
            Program wire = run(routers.get(site), "tcpdump", "-nli", "lan0", "udp");
            multicast(routers.get(site), "raw", hex(Layouts.hello(from, 105)), hex(damaged), hex(join));

            wire.awaitText(Pattern.quote(east.address(2, ipv6) + ".4000 > " + ip.sourceSpecific(1)));
            awaitStatus(daemons.get(site), "/channels/0/from", "as" + (site - 1));
            awaitStatus(daemons.get(site), "/counters/lan_malformed_pim", "1");
        }
    }

    @Test
    @Timeout(400)
    void streamsRunPastTheMembershipInterval() throws IOException {
        joinSites();
        List<Program> ears = List.of(
                listenTo(listener, Ip.V4.anySource(1), "any"),
                listenTo(listener, Ip.V6.sourceSpecific(1), east.address(3, true)));
        multicast(sender, "talk", Ip.V4.anySource(1), 100);
        multicast(east.addHost(3), "talk", Ip.V6.sourceSpecific(1), 100);
        for (Program ear : ears) {
            eventually("270 s of datagrams")
                    .atMost(Duration.ofSeconds(360))
                    .pollInterval(Duration.ofSeconds(5))
                    .until(() -> ear.heard().size() > 270 * 50);
            ear.assertUnbroken();
        }
    }

    @Test
    void aFrameWithOnlyAPriorityInItsTagIsOfThisLanAndOneOfAVlanIsNot() throws IOException {
        DaemonProcess gateway = gateway("east", east, 1);
        awaitStatus(gateway, "/lans/0/role", "forwarding");

        for (int vlan : List.of(7, 0)) {
            multicast(sender, "tagged", vlan, hex(Layouts.hello(IpAddress.parse(east.address(10 + vlan, false)), 105)))
                    .process()
                    .onExit()
                    .join();
        }

        awaitStatus(gateway, "/lans/0/routers", "[\"" + east.address(10, false) + "\"]");
    }

    @Test
    void withoutThePrivilegeTheErrorNamesTheCapability() throws IOException {
        List<String> launcher = new ArrayList<>(sender.launcher());
        launcher.addAll(List.of("setpriv", "--bounding-set=-net_raw"));
        DaemonProcess powerless = launch("a", launcher, "--lan", "lan0");

        eventually("it exits").until(() -> !powerless.isRunning());
        assertThat(powerless.describe()).contains("CAP_NET_RAW", "AmbientCapabilities");
    }

    private static String hex(byte[] packet) {
        return HexFormat.of().formatHex(packet);
    }
}
