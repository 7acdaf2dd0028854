package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.lab.gateway.Ip;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.SiteLan;

/** The example forwarders, between real daemons. */
class ForwarderTest extends SitesTest {
    private static final Path EXAMPLES = Path.of("../examples").toAbsolutePath().normalize();

    /** Runs its arguments in the shell at port 2000 of the address that comes first, as ssh would. */
    private static final String REMOTE_SHELL = "exec 3<> /dev/tcp/$0/2000; echo \"$* 2>&1 && echo done; exit\" >&3;"
            + " out=$(cat <&3); echo $out; [[ $out = *done ]]";

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theKernelCarriesAChannelOverVxlan(Ip ip) throws IOException {
        startVxlanGateways();
        Program ear = listenTo(listener, ip.anySource(1), "any");
        multicast(sender, "talk", ip.anySource(1), 1472);
        ear.awaitMore();
        ear.stop();

        assertThat(ear.numbers()).isSorted().doesNotHaveDuplicates();
        assertThat(daemons.get(1).status().at("/counters/lan_packets_out").asInt())
                .as("packets that the daemon carried")
                .isZero();
        eventually("the routes are gone").until(() -> !copiesPackets(0));
        daemons.get(0).stop();
        assertThat(hostOf(0).run("ip", "link", "show", "type", "vxlan")).isEmpty();
    }

    @Test
    void aForwarderIsBroughtBackInLineAfterFailedOrdersAndAfterACrash() throws IOException {
        Path broken = Files.createFile(folder.resolve("broken"));
        startVxlanGateways();
        Program ear = listenTo(listener, Ip.V4.anySource(1), "any");
        multicast(sender, "talk", Ip.V4.anySource(1), 100);
        awaitFinding(daemons.get(1), "the forwarder fails to", "out of order");

        Files.delete(broken);
        ear.awaitMore();
        awaitStatus(daemons.get(1), "/gateway_problems", "[]");

        daemons.get(1).kill();
        ear.stop();
        assertThat(copiesPackets(1)).isTrue();
        daemons.get(1).start();
        eventually("what the crash left is gone")
                .until(() -> !copiesPackets(1)
                        && hostOf(1).run("ip", "link", "show", "type", "vxlan").isEmpty());
        daemons.get(1).awaitLink();
    }

    /** Each site's router is a namespace of one virtual machine, and takes its orders over the LAN. */
    @Test
    @Timeout(300)
    void routersCarryChannelsOverGreWithTheKernelsMulticastRouting() throws IOException {
        try (var routers = new VirtualRouter(internet, east, west)) {
            routers.awaitBoot();
            routers.run(
                    "cp '" + EXAMPLES + "/gre-forwarder' /run",
                    "mount -t tmpfs tmpfs /tmp",
                    "ip netns add site0",
                    "ip netns add site1",
                    "ip link add wan netns site0 type veth peer name wan netns site1");
            for (SiteLan lan : List.of(east, west)) {
                int site = daemons.size();
                String files = "/run/routes" + site;
                String inside = "ip netns exec site" + site + " ";
                routers.run(
                        "ip link set eth" + site + " netns site" + site + " name lan0 up",
                        inside + "ip address add " + lan.prefix(254, false) + " dev lan0",
                        inside + "ip address add 192.0.2." + (1 + site) + "/24 dev wan",
                        inside + "ip link set wan up",
                        "mkdir " + files,
                        "touch " + files + "/smcroute.conf",
                        inside
                                + "smcrouted -N -f %1$s/smcroute.conf -u %1$s/smcroute.sock -P %1$s/pid"
                                        .formatted(files),
                        "(" + inside + "busybox nc -ll -p 2000 -e sh > /dev/null 2>&1 &)");
                gateway(
                        "site" + site,
                        lan,
                        1,
                        forwarder(
                                "192.0.2." + (1 + site),
                                "bash",
                                "-c",
                                REMOTE_SHELL,
                                lan.address(254, false),
                                "/run/gre-forwarder",
                                files));
            }
            awaitForwarding();
            for (Ip ip : Ip.values()) {
                Program ear = listenTo(listener, ip.anySource(1), "any");
                multicast(sender, "talk", ip.anySource(1), ip == Ip.V4 ? 1472 : 1452);
                ear.awaitMore();
                ear.stop();
                assertThat(ear.numbers()).isSorted().doesNotHaveDuplicates();
            }

            eventually("the routes are gone")
                    .until(() -> !routers.run("ip -n site0 mroute", "ip -6 -n site0 mroute")
                            .contains("Oifs"));
            daemons.get(0).stop();
            assertThat(routers.run("ip -n site0 link show")).doesNotContain(": tc");
            assertThat(daemons.get(1)
                            .status()
                            .at("/counters/forwarder_failures")
                            .asInt())
                    .isZero();
        }
    }

    /** Every order fails while the file "broken" exists. */
    private void startVxlanGateways() throws IOException {
        for (SiteLan lan : List.of(east, west)) {
            Machine router = internet.addMachine();
            lan.plugIn(router.namespace(), 1);
            gateway(
                    "router" + daemons.size(),
                    router,
                    forwarder(
                            router.address(),
                            "sh",
                            "-c",
                            "if [ -e \"$0\" ]; then echo out of order; exit 1; fi; exec \"$@\"",
                            folder + "/broken",
                            EXAMPLES + "/vxlan-forwarder",
                            folder + "/routes of " + daemons.size()));
        }
        awaitForwarding();
    }

    private boolean copiesPackets(int site) throws IOException {
        return hostOf(site).run("nft", "list", "ruleset").contains("dup");
    }

    private static String[] forwarder(String address, String... words) {
        List<String> options = new ArrayList<>(List.of("--forwarder-address", address));
        for (String word : words) {
            options.add("--forwarder=" + word);
        }
        return options.toArray(String[]::new);
    }
}
