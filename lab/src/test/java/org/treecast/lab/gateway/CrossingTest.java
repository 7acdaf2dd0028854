package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.GatewayStatus;

class CrossingTest extends Sites {
    @ParameterizedTest
    @EnumSource(Ip.class)
    void listenersGetANewSourceFromItsFirstDatagram(Ip ip) {
        gateway("a");
        gateway("b");
        gateway("c");
        Appliance near = host(ip, "b").join(ip.anySource(1));
        Appliance far = host(ip, "c").join(ip.anySource(1));
        Appliance sender = host(ip, "a");
        runFor(2);

        sender.stream(ip.anySource(1));
        runFor(2);

        List<Integer> sent = finish(sender);
        assertThat(near.numbersFrom(sender)).isEqualTo(sent);
        assertThat(far.numbersFrom(sender)).isEqualTo(sent);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aStreamLeavesItsSiteOnlyWhileSomebodyListens(Ip ip) {
        Post a = gateway("a");
        Post b = gateway("b");
        Appliance listener = host(ip, "b");
        for (boolean named : List.of(false, true)) {
            IpAddress group = named ? ip.sourceSpecific(1) : ip.anySource(1);
            Appliance sender = host(ip, "a").stream(group);
            a.host.nic().traffic().reset();
            runFor(10);
            assertThat(a.host.nic().traffic().dataBytes()).isZero();

            int joinedAt = sender.sent();
            listener.join(group, named ? new IpAddress[] {sender.address} : new IpAddress[0]);
            runFor(0.5);
            assertThat(listener.numbersFrom(sender)).isNotEmpty().allMatch(number -> number >= joinedAt);

            listener.leave(group);
            runFor(2.2);
            a.host.nic().traffic().reset();
            runFor(5);
            assertThat(a.host.nic().traffic().dataBytes()).isZero();
            finish(sender);
        }
        assertThat(a.channels()).isEmpty();
        assertThat(b.channels()).isEmpty();
        assertThat(a.host.inspect().status().historyBytes()
                        + b.host.inspect().status().historyBytes())
                .isZero();
    }

    @Test
    void oneTunnelServesAllChannelsBothWaysAndExpiresUnused() {
        Post a = gateway("a");
        Post b = gateway("b");
        Appliance here = host(Ip.V4, "a").join(Ip.V4.anySource(2));
        Appliance there = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        Appliance here6 = host(Ip.V6, "a");
        Appliance there6 = host(Ip.V6, "b").join(Ip.V6.sourceSpecific(1), here6.address);
        runFor(2);
        here.send(Ip.V4.anySource(1), 100, 8);
        there.send(Ip.V4.anySource(2), 100, 8);
        here6.send(Ip.V6.sourceSpecific(1), 100, 8);
        runFor(1);

        assertThat(List.of(here, there, there6)).allMatch(host -> host.heard.size() == 1);
        assertThat(a.gateway.status().tunnels())
                .containsExactly(new GatewayStatus.TunnelEntry(
                        "b", 1, 2, new GatewayStatus.Traffic(1, 128), new GatewayStatus.Traffic(2, 276), null));

        here.leave(Ip.V4.anySource(2));
        there.leave(Ip.V4.anySource(1));
        there6.leave(Ip.V6.sourceSpecific(1));
        runFor(210);
        assertThat(b.tunnels()).containsExactly("a");
        runFor(3);
        assertThat(List.of(a, b))
                .allMatch(post -> post.tunnels().isEmpty()
                        && post.counter("tunnels_created") == 1
                        && post.gateway.forwardingEntries() == 0);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void datagramsArriveWholeOnALanWithASmallerMtu(Ip ip) {
        lan("b").mtu = 1280;
        gateway("a");
        gateway("b");
        Appliance listener = host(ip, "b").join(ip.anySource(1));
        Appliance sender = host(ip, "a");
        runFor(2);

        List<Integer> sizes = List.of(4, 1232, 1233, 1252, 1253, 1472, 1752, 65_507);
        sizes.forEach(size -> sender.send(ip.anySource(1), size, 8));
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::bytes).isEqualTo(sizes);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theCrossingCountsAsOneRouter(Ip ip) {
        Post a = gateway("a");
        gateway("b");
        Appliance listener = host(ip, "b").join(ip.anySource(1));
        Appliance sender = host(ip, "a");
        runFor(2);

        List.of(1, 2, 255).forEach(ttl -> sender.send(ip.anySource(1), 100, ttl));
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::ttl).containsExactly(1, 254);
        assertThat(a.counter("lan_packets_dropped_ttl")).isOne();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void localGroupsCrossOnlyBetweenSitesThatListThemAndKeepTheirTtl(Ip ip) {
        String listed = "local-group=" + ip.mdns() + "," + ip.ssdp();
        gateway("a", listed);
        gateway("b", listed);
        Post c = gateway("c");
        Appliance sender = new Appliance(lan("a"), ip.voice(1, 9), ip.voice(1, 9));
        Appliance listener = host(ip, "b").join(ip.mdns()).join(ip.ssdp());
        Appliance outsider = host(ip, "c").join(ip.mdns()).join(ip.ssdp());
        runFor(2);

        sender.send(ip.mdns(), 100, 255);
        sender.send(ip.ssdp(), 100, 1);
        outsider.send(ip.mdns(), 100, 255);
        outsider.send(ip.ssdp(), 100, 255);
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::ttl).containsExactlyInAnyOrder(255, 1);
        assertThat(listener.numbersFrom(sender)).hasSize(2);
        assertThat(outsider.heard).isEmpty();
        assertThat(c.counter("lan_packets_dropped_scope")).isEqualTo(2);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aStreamOutlastsEveryTimer(Ip ip) {
        gateway("a");
        gateway("b");
        Appliance listener = host(ip, "b").join(ip.anySource(1));
        runFor(2);
        Appliance sender = host(ip, "a").stream(ip.anySource(1));

        runFor(400);

        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender));
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSourceThatWasForgottenIsHeardAgainFromItsFirstDatagram(Ip ip) {
        Post a = gateway("a");
        gateway("b");
        Appliance listener = host(ip, "b").join(ip.anySource(1));
        Appliance sender = host(ip, "a");
        runFor(2);

        sender.send(ip.anySource(1), 100, 8);
        runFor(230);
        assertThat(a.channels()).isEmpty();
        sender.send(ip.anySource(1), 100, 8);
        runFor(1);

        assertThat(listener.numbersFrom(sender)).containsExactly(0, 1);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void quickLeavesAndJoinsBringNothingTwiceAndEndInAFlow(Ip ip) {
        gateway("a");
        gateway("b");
        Appliance sender = host(ip, "a").stream(ip.anySource(1));
        Appliance listener = host(ip, "b");
        runFor(2);

        for (double away : List.of(0.0, 0.01, 0.5, 1.99, 2.0, 2.01, 2.04, 2.5, 5.0)) {
            listener.join(ip.anySource(1));
            assertThat(flows(sender, listener)).as("before %s s away", away).isTrue();
            listener.leave(ip.anySource(1));
            runFor(away);
        }

        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void fiveHundredGroupsCross(Ip ip) {
        network.invariants().thinOut();
        gateway("a");
        gateway("b");
        Appliance sender = host(ip, "a");
        Appliance listener = host(ip, "b");
        List<IpAddress> groups = IntStream.range(0, 500).mapToObj(ip::anySource).toList();
        groups.forEach(listener::join);
        runFor(3);

        groups.forEach(group -> sender.send(group, 100, 8));
        runFor(3);

        assertThat(listener.heard.stream().map(Appliance.Heard::group).sorted().toList())
                .isEqualTo(groups);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aGatewayForwardsBetweenItsOwnLans(Ip ip) {
        gateway("a").plugInto(lan("b"), 1);
        Appliance sender = host(ip, "a");
        Appliance neighbour = host(ip, "a").join(ip.sourceSpecific(1), sender.address);
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1), sender.address);
        runFor(6);

        sender.stream(ip.sourceSpecific(1));
        runFor(1);

        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender)).isEqualTo(neighbour.numbersFrom(sender));
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSourceOutsideTheSitesPrefixesIsDroppedAndNamed(Ip ip) {
        Post a = gateway("a");
        Post b = gateway("b");
        Appliance stranger = new Appliance(lan("a"), ip.host(99, 9), ip.voice(99, 9)).stream(ip.anySource(1));
        Appliance listener = host(ip, "b").join(ip.anySource(1), stranger.address);
        runFor(3);

        assertThat(listener.heard).isEmpty();
        assertThat(a.counter("lan_packets_dropped_foreign_source")).isPositive();
        assertThat(b.problem()).contains("lan-prefix");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theLongestPrefixNamesTheSourcesGateway(Ip ip) {
        gateway("a", "lan-prefix=10.78.0.0/16,fd78::/16");
        gateway("b");
        Post c = gateway("c");
        runFor(1);
        host(ip, "c").join(ip.sourceSpecific(1), ip.host(2, 9), ip.host(99, 9));
        runFor(15);

        assertThat(c.channels()).extracting(GatewayStatus.Flow::from).containsExactly("b", "a");
        assertThat(network.hosts("a", "b", "c")).allMatch(host -> host.counter("prefix_overlaps") == 0);
    }

    @Test
    void sitesWithTheSamePrefixAreNamedAndStillHearEachOthersAnySourceGroups() {
        Post a = gateway("a");
        Segment twin = new Segment(1, network.timeline());
        start("b", null).plugInto(twin, 1);
        Appliance listener = new Appliance(twin, Ip.V4.host(1, 99), Ip.V4.host(1, 99)).join(Ip.V4.anySource(1));
        runFor(12);
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        runFor(2);

        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender));
        assertThat(a.gateway.status().problems())
                .hasSize(2)
                .first()
                .asString()
                .contains("10.78.1.0/24 overlaps with a prefix of b");
    }
}
