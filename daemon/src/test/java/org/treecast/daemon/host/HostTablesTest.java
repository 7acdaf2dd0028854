package org.treecast.daemon.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

class HostTablesTest {
    private static final String NONE = "0".repeat(32);

    @TempDir
    Path proc;

    @BeforeEach
    void makeFolder() throws IOException {
        assumeTrue(ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN);
        Files.createDirectory(proc.resolve("net"));
    }

    @Test
    void anAddressWithNoPrefixTakesThatOfItsOnLinkRoute() throws IOException {
        write("route", """
                Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT
                eth0\t00000000\t0100000A\t0003\t0\t0\t0\t00000000\t0\t0\t0
                eth1\t0000010A\t00000000\t0001\t0\t0\t0\t0000FFFF\t0\t0\t0
                """);
        write(
                "ipv6_route",
                v6Route("20010db8000100000000000000000000 40", NONE, "eth1")
                        + v6Route("20010db8000100000000000000000005 80", NONE, "eth1")
                        + v6Route("20010db8000200000000000000000000 40", "fe80" + "0".repeat(27) + "1", "eth1"));
        RouteTable routes = RouteTable.read(proc);

        assertThat(routes.withOnLinkPrefix(IpPrefix.parse("2001:db8:1::5"), "eth1"))
                .hasToString("2001:db8:1::5/64");
        assertThat(routes.withOnLinkPrefix(IpPrefix.parse("10.1.2.3"), "eth1")).hasToString("10.1.2.3/16");
        assertThat(routes.withOnLinkPrefix(IpPrefix.parse("10.1.2.3/24"), "eth1"))
                .hasToString("10.1.2.3/24");
        assertThat(routes.withOnLinkPrefix(IpPrefix.parse("10.1.2.3"), "eth0")).hasToString("10.1.2.3/32");
        assertThat(routes.withOnLinkPrefix(IpPrefix.parse("2001:db8:2::5"), "eth1"))
                .hasToString("2001:db8:2::5/128");
        assertThat(routes.hasSpecificRoute(IpAddress.parse("2001:db8:2::9"))).isTrue();
        assertThat(routes.hasSpecificRoute(IpAddress.parse("10.2.0.9"))).isFalse();
    }

    @Test
    void theHostsGroupsAreKnownByInterfaceAndThoseOfIpv6BySource() throws IOException {
        String group = "ff3e0000000000000000000000000001";
        write("igmp", """
                Idx\tDevice    : Count Querier\tGroup    Users Timer\tReporter
                2\teth0      :     1      V3
                \t\t\t\t010000E0     1 0:00000000\t\t0
                3\tenp0s31f6.100:     1      V3
                \t\t\t\t030201EF     1 0:00000000\t\t0
                """);
        write("igmp6", "3    enp0s31f6.100   " + group + "     1 00000004 0\n");
        write(
                "mcfilter6",
                "Idx Device Multicast Address Source Address INC EXC\n" + "  3 enp0s3 " + group
                        + " 20010db8000000000000000000000005      1      0\n");
        HostGroups groups = HostGroups.read(proc);

        assertThat(groups.on("eth0")).containsExactly(IpAddress.parse("224.0.0.1"));
        assertThat(wants(groups, "10.0.0.5", "239.1.2.3")).isTrue();
        assertThat(wants(groups, "10.0.0.5", "239.1.2.4")).isFalse();
        assertThat(wants(groups, "2001:db8::5", "ff3e::1")).isTrue();
        assertThat(wants(groups, "2001:db8::6", "ff3e::1")).isFalse();
    }

    private static boolean wants(HostGroups groups, String source, String group) {
        return groups.wants("enp0s31f6.100", IpAddress.parse(source), IpAddress.parse(group));
    }

    private static String v6Route(String prefix, String router, String device) {
        return prefix + " " + NONE + " 00 " + router + " 00000100 00000001 00000000 00000001     " + device + "\n";
    }

    private void write(String table, String text) throws IOException {
        Files.writeString(proc.resolve("net").resolve(table), text);
    }
}
