package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;
import org.treecast.config.HostPort;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.Namespace;

/** Gateways and bridges on hosts as people have them: with NAT, odd addresses and routes, and changing interfaces. */
class RealLansTest extends SitesTest {
    @Test
    void hostsThatMasqueradeGiveTheLanAndTheirOwnListenersOneCopyWithItsSource() throws IOException {
        String[] lists = {"--local-group", "224.0.0.251,ff02::fb", "--broadcast-port", "5000"};
        gateway("east", east, 1, lists);
        gateway("west", west, 1, lists);
        for (int site = 0; site < 2; site++) {
            hostOf(site)
                    .nft(
                            "add table inet vpn",
                            "add chain inet vpn out { type nat hook postrouting priority 100; }",
                            "add rule inet vpn out oifname lan0 masquerade");
        }
        awaitForwarding();

        for (String group : List.of("239.1.0.1", "224.0.0.251", "255.255.255.255", "ff1e::1:1")) {
            boolean ipv6 = group.contains(":");
            String source = east.address(2, ipv6);
            Program home = listenTo(sender, group, "any");
            Program far = listenTo(listener, group, "any");
            Program onGateway = listenTo(hostOf(1), group, group.startsWith("239") ? source : "any");
            Program mouth = multicast(sender, "talk", group, group.startsWith("224") ? 100 : 3000);
            for (Program ear : List.of(far, onGateway, home)) {
                ear.awaitMore();
            }
            mouth.stop();

            for (Program ear : List.of(far, onGateway, home)) {
                ear.stop();
                ear.assertUnbroken();
                if (!ipv6 || ear != onGateway) {
                    assertThat(ear.heard())
                            .as(group)
                            .allMatch(words -> words.get(1).equals(source));
                }
            }
        }
    }

    @Test
    void aBroadcastToOneLansPrefixArrivesAsOneToTheOthers() throws IOException {
        gateway("east", east, 1, "--broadcast-port", "5000");
        gateway("west", west, 1, "--broadcast-port", "5000");
        awaitForwarding();
        List<Program> ears =
                List.of(listenTo(listener, west.address(255, false), "any"), listenTo(hostOf(1), "0.0.0.0", "any"));

        multicast(sender, "talk", east.address(255, false), 3000);

        for (Program ear : ears) {
            ear.awaitMore();
            ear.assertUnbroken();
        }
    }

    @Test
    void listedTrafficCrossesOnceAndNeverComesBackWithTwoGatewaysOnALan() throws IOException {
        String[] lists = {"--local-group", "224.0.0.0/24", "--broadcast-port", "5000"};
        gateway("east", east, 1, lists);
        DaemonProcess first = gateway("west", west, 1, lists);
        awaitForwarding();
        DaemonProcess standby = gateway("standby", west, 3, lists);
        standby.awaitLink();
        List<Program> ears = new ArrayList<>();
        for (String group : List.of("224.0.0.251", "255.255.255.255")) {
            ears.addAll(List.of(listenTo(listener, group, "any"), listenTo(sender, group, "any")));
            multicast(sender, "talk", group, 100);
        }
        for (Program ear : ears) {
            ear.awaitMore();
        }

        first.freeze();
        awaitStatus(standby, "/lans/0/role", "forwarding");
        ears.get(0).awaitMore();
        first.thaw();
        awaitStatus(first, "/lans/0/role", "standby");

        for (Program ear : ears) {
            ear.awaitMore();
            // A packet that the gateway had in hand when it froze comes late, so the order may differ.
            assertThat(ear.numbers()).doesNotHaveDuplicates();
        }
    }

    @Test
    void doctorNamesWhatKeepsASendersPacketsFromAListenerAndForgetsASenderThatStops() throws IOException {
        DaemonProcess near = gateway("east", east, 1, "--local-group", "224.0.0.251");
        DaemonProcess far = gateway("west", west, 1);
        awaitForwarding();
        Program brief = run(sender, "iperf", "--udp", "--time", "60", "--client", "239.1.0.9%lan0");
        awaitFinding(near, "TTL of 1", "239.1.0.9 from " + east.address(2, false));
        Namespace unnumbered = east.addHost(3);
        unnumbered.ip("address flush dev lan0", "address add 169.254.3.4/16 dev lan0");
        multicast(unnumbered, "talk", "239.1.0.2", 100);
        Namespace twin = west.addHost(4);
        twin.ip("address flush dev lan0", "address add " + east.prefix(2, false) + " dev lan0");
        listenTo(twin, "239.1.0.1", "any");
        listenTo(listener, "232.1.1.1", "any");
        multicast(sender, "talk", "239.1.0.1", 100);

        awaitFinding(near, "link-local address", "239.1.0.2 from 169.254.3.4", "no other site is known to have it");
        awaitFinding(far, "has joined 232.1.1.1 for any source", "same address as the sender", "is set at east");

        brief.process().destroyForcibly();
        eventually("the note on the TTL has gone")
                .atMost(Duration.ofSeconds(90))
                .untilAsserted(() -> {
                    try (Treecast client = near.connect()) {
                        assertThat(client.doctor()).doesNotContain("TTL of 1");
                    }
                });
    }

    @Test
    void aLanWhoseAddressesComeFromDhcpv6() throws IOException {
        Machine machine = internet.addMachine();
        east.cable(machine.namespace(), "lan0");
        machine.namespace()
                .ip(
                        "address add " + east.address(1, true) + "/128 dev lan0 nodad",
                        "route add " + east.prefix(0, true) + " dev lan0 proto ra");
        gateway("east", machine);
        gateway("west", west, 1);
        awaitForwarding();
        Program ear = listenTo(listener, Ip.V6.sourceSpecific(1), east.address(2, true));

        multicast(sender, "talk", Ip.V6.sourceSpecific(1), 100);

        ear.awaitMore();
    }

    @Test
    void doctorNamesAListenerOnTheWrongInterfaceAndASourceWithNoRouteBack() throws IOException {
        joinSites();
        DaemonProcess gateway = daemons.get(1);
        multicast(sender, "talk", "239.1.0.1", 100);
        Program astray = run(hostOf(1), "iperf", "--server", "--udp", "--bind", "239.1.0.1");
        listenTo(listener, "239.1.0.1", "any").awaitMore();

        awaitFinding(gateway, "has joined 239.1.0.1 on eth0", "ip route replace 224.0.0.0/4 dev lan0");
        awaitFinding(gateway, "packets come from " + east.address(2, false), "Treecast carries no unicast");

        astray.stop();
        hostOf(1)
                .ip(
                        "route replace 224.0.0.0/4 dev lan0",
                        "route add " + east.prefix(0, false) + " via "
                                + machineOf(daemons.get(0)).address());
        try (Treecast client = gateway.connect()) {
            assertThat(client.doctor()).doesNotContain("wrong-interface", "multicast-route", "no-route-back");
        }
    }

    @Test
    void bridgesMarkWhatTheySendAndFilterWhatTheyTakeThroughInterfacesThatAreMadeAnew() throws IOException {
        Machine machine = internet.addMachine();
        Namespace host = machine.namespace();
        east.plugIn(host, 1);
        DaemonProcess daemon = start("bridge", machine);
        daemon.awaitListening();
        Namespace stranger = east.addHost(3);
        for (Ip ip : Ip.values()) {
            String source =
                    new HostPort(east.address(2, ip == Ip.V6), 1).toString().replaceAll(":1$", "");
            try (Treecast client = daemon.connect()) {
                client.stay(
                        "tv" + ip,
                        "from=udp://" + source + "@" + new HostPort(ip.sourceSpecific(1) + "%lan0", 5000),
                        "to=udp://" + new HostPort(ip.anySource(1) + "%lan0", 5000) + "?ttl=9&dscp=46");
            }
            multicast(sender, "talk", ip.sourceSpecific(1), 100);
            multicast(stranger, "talk", ip.sourceSpecific(1), 200);
        }
        Program wire = run(sender, "tcpdump", "-vnli", "lan0", "dst host 239.1.0.1 or dst host ff1e::1:1");
        List<Program> ears =
                List.of(listenTo(sender, Ip.V4.anySource(1), "any"), listenTo(sender, Ip.V6.anySource(1), "any"));
        wire.awaitText("tos 0xb8, ttl 9");
        wire.awaitText("class 0xb8, .*hlim 9");

        host.ip("link delete lan0");
        awaitFinding(daemon, "is cut off: there is no interface lan0");
        east.plugIn(host, 7);

        for (Program ear : ears) {
            ear.awaitMore();
            assertThat(ear.heard()).allMatch(words -> words.get(4).equals("100"));
        }
        try (Treecast client = daemon.connect()) {
            assertThat(client.doctor()).doesNotContain("cut off");
        }
    }
}
