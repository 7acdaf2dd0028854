package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.HostPort;
import org.treecast.config.IpAddress;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.gateway.Layouts;
import org.treecast.lab.netns.SiteLan;

/** The gateway, with programs that know nothing of Treecast. */
class OthersProgramsTest extends SitesTest {
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void ssmpingGetsMulticastRepliesFromOneRouterAway(boolean ipv6) throws IOException {
        joinSites();
        routeUnicast();
        run(sender, "ssmpingd");

        Program ping =
                run(listener, "stdbuf", "-oL", "ssmping", ipv6 ? "-6" : "-4", "-I", "lan0", east.address(2, ipv6));

        ping.awaitText("multicast from " + east.address(2, ipv6) + ", seq=\\d+ dist=1 ");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void iperfLosesNothing(Ip ip) throws IOException {
        joinSites();
        String options = "stdbuf -oL iperf --udp --len 1316" + (ip == Ip.V6 ? " --ipv6_domain" : "");
        Program server =
                run(listener, (options + " --server --window 2M --bind " + ip.anySource(1) + "%lan0").split(" "));
        awaitStatus(daemons.get(1), "/lans/0/listeners", ip.anySource(1).toString());

        run(sender, (options + " --ttl 8 --bandwidth 10M --time 3 --client " + ip.anySource(1) + "%lan0").split(" "));

        server.awaitText(" 0/ *\\d{4,} \\(0%\\)");
        assertThat(server.text()).doesNotContain("out-of-order");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void ffmpegDecodesTheFramesThatWereSent(Ip ip) throws IOException {
        joinSites();
        String url = "udp://" + new HostPort(ip.anySource(1).toString(), 5000);
        String film = folder.resolve("film.ts").toString();
        sender.run(
                "ffmpeg",
                "-v",
                "error",
                "-f",
                "lavfi",
                "-i",
                "testsrc=size=320x240:rate=25:duration=6",
                "-c:v",
                "mpeg2video",
                film);
        String frames = "-frames:v 100 -an -f md5 -";
        Program viewer =
                run(listener, ("ffmpeg -v error -nostdin -probesize 50000 -i " + url + " " + frames).split(" "));
        awaitStatus(daemons.get(1), "/lans/0/listeners", ip.anySource(1).toString());

        run(
                sender,
                "ffmpeg",
                "-v",
                "error",
                "-nostdin",
                "-re",
                "-i",
                film,
                "-c",
                "copy",
                "-f",
                "mpegts",
                url + "?ttl=8&pkt_size=1316");

        viewer.awaitText("MD5=\\w+\n");
        assertThat(viewer.text()).isEqualTo(sender.run(("ffmpeg -v error -i " + film + " " + frames).split(" ")));
    }

    @Test
    void fastDdsNodesTalkOnceTheirGroupIsListed() throws IOException {
        String node = folder.resolve("node").toString();
        sender.run(
                "g++",
                "-o",
                node,
                "src/test/resources/org/treecast/lab/faults/real/fast-dds-node.cpp",
                "-lfastrtps",
                "-lfastcdr");
        Path settings = Files.writeString(folder.resolve("both.yaml"), "local-group: []\n");
        gateway("east", east, 1, "--config", settings.toString());
        gateway("west", west, 1, "--config", settings.toString());
        awaitForwarding();
        routeUnicast();
        // Shared memory of its own keeps each from reaching the other that way.
        String apart = "mount -t tmpfs tmpfs /dev/shm && exec \"$0\" $1";
        Program one = run(sender, "unshare", "--mount", "sh", "-c", apart, node, "one");
        Program two = run(listener, "unshare", "--mount", "sh", "-c", apart, node, "two");
        awaitFinding(daemons.get(0), "TTL of 1", "239.255.0.1 from " + east.address(2, false));
        assertThat(one.text() + two.text()).doesNotContain("heard");

        Files.writeString(settings, "local-group: 239.255.0.1\n");
        for (DaemonProcess daemon : daemons) {
            daemon.hangUp();
        }

        one.awaitText("heard two");
        two.awaitText("heard one");
    }

    @Test
    void tsharkFindsNoFaultInAnyKindOfPacketThatTheGatewaySends() throws IOException {
        String capture = folder.resolve("lan.pcap").toString();
        Program dump = run(listener, "tcpdump", "-Z", "root", "-U", "--immediate-mode", "-i", "lan0", "-w", capture);
        dump.awaitText("listening");
        gateway("east", east, 1);
        gateway("west", west, 1, "--lan-prefix", "198.19.99.0/24,2001:2:0:99::/64");
        awaitForwarding();
        for (Ip ip : Ip.values()) {
            boolean ipv6 = ip == Ip.V6;
            multicast(
                    listener,
                    "raw",
                    HexFormat.of()
                            .formatHex(Layouts.hello(IpAddress.parse(ipv6 ? "fe80::2" : west.address(2, false)), 105)));
            listenTo(sender, ip.sourceSpecific(2), ipv6 ? "2001:2:0:99::9" : "198.19.99.9");
            Program named = listenTo(listener, ip.sourceSpecific(1), east.address(2, ipv6));
            Program any = listenTo(listener, ip.anySource(1), "any");
            awaitStatus(daemons.get(1), "/lans/0/listeners", ip.anySource(1).toString());
            awaitStatus(
                    daemons.get(1), "/lans/0/listeners", ip.sourceSpecific(1).toString());
            named.stop();
            any.stop();
        }
        List<String> kinds = List.of(
                "igmp.type == 0x11 && igmp.maddr == 0.0.0.0",
                "igmp.type == 0x11 && igmp.maddr == 239.1.0.1",
                "igmp.type == 0x11 && igmp.num_src == 1",
                "icmpv6.type == 130 && icmpv6.mld.multicast_address == ::",
                "icmpv6.type == 130 && icmpv6.mld.multicast_address == ff1e::1:1",
                "icmpv6.type == 130 && icmpv6.mld.nb_sources == 1",
                "ip && pim.dr_priority == 0",
                "ipv6 && pim.dr_priority == 0",
                "ip && pim.numjoins == 1",
                "ipv6 && pim.numjoins == 1");
        for (String kind : kinds) {
            eventually(kind)
                    .ignoreExceptionsInstanceOf(IOException.class)
                    .until(() -> !decode(capture, kind).isEmpty());
        }
        dump.stop();

        assertThat(decode(capture, "(igmp || icmpv6 || pim) && (_ws.malformed || _ws.expert.severity >= warning)"))
                .isEmpty();
    }

    private String decode(String capture, String filter) throws IOException {
        return listener.run(
                "sh", "-c", "tshark -o ip.check_checksum:TRUE -n -r \"$0\" -Y \"$1\" 2> /dev/null", capture, filter);
    }

    /** As a VPN would, for the programs that also speak unicast. */
    private void routeUnicast() throws IOException {
        for (int site = 0; site < 2; site++) {
            SiteLan other = site == 0 ? west : east;
            hostOf(site)
                    .run(
                            "sh",
                            "-c",
                            "cd /proc/sys/net && echo 1 > ipv4/ip_forward && echo 1 > ipv6/conf/all/forwarding");
            hostOf(site)
                    .ip(
                            "address add 2001:2::" + (1 + site) + "/64 dev eth0 nodad",
                            "route add " + other.prefix(0, false) + " via "
                                    + machineOf(daemons.get(1 - site)).address(),
                            "route add " + other.prefix(0, true) + " via 2001:2::" + (2 - site));
        }
    }
}
