package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.GatewayStatus;

/** The groups in local-group, and the ports in broadcast-port. The hosts' datagrams all go to port 5000. */
class ListedTest extends Sites {
    @ParameterizedTest
    @EnumSource(Ip.class)
    void aListedGroupOfAWideScopeCrossesAtAnyTtl(Ip ip) {
        gateway("a", "local-group=" + ip.anySource(1));
        gateway("b", "local-group=" + ip.anySource(1));
        Appliance listener = host(ip, "b").join(ip.anySource(1)).join(ip.anySource(2));
        Appliance sender = host(ip, "a");
        runFor(2);

        List.of(1, 2, 9).forEach(ttl -> sender.send(ip.anySource(1), 100, ttl));
        sender.send(ip.anySource(2), 100, 1);
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::ttl).containsExactly(1, 1, 8);
    }

    @ParameterizedTest
    @CsvSource({
        "V4, 224.0.0.1, 224.0.0.1",
        "V4, 224.0.0.0/24, 224.0.0.1",
        "V4, 239.9.0.0/16, 239.9.1.1",
        "V6, ff02::/16, ff02::1"
    })
    void aListedGroupCrossesFromItsFirstDatagramThoughNobodyReportsIt(Ip ip, String range, String group) {
        Post a = gateway("a", "local-group=" + range);
        Post b = gateway("b", "local-group=" + range);
        gateway("c");
        Appliance silent = host(ip, "b");
        Appliance outsider = host(ip, "c");
        runFor(2);

        Appliance sender = host(ip, "a").stream(IpAddress.parse(group));
        runFor(2);

        assertThat(finish(sender)).isEqualTo(silent.numbersFrom(sender));
        assertThat(outsider.heard).isEmpty();
        runFor(230);
        assertThat(List.of(a, b))
                .allMatch(post -> post.channels().isEmpty() && post.findings().isEmpty());
    }

    @Test
    void aListTakesEffectAtAReload() {
        List<Post> posts = List.of(gateway("a"), gateway("b"));
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.mdns());
        Appliance listener = host(Ip.V4, "b");

        for (String range : List.of("224.0.0.0/24", "224.0.0.251")) {
            posts.forEach(post -> post.reload("local-group=" + range));
            runFor(1);
            assertThat(flows(sender, listener)).isTrue();
        }
        posts.forEach(Post::reload);
        runFor(0.5);

        assertThat(flows(sender, listener)).isFalse();
        assertThat(posts).allMatch(post -> post.channels().isEmpty());
        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void broadcastsCrossWholeToTheSitesThatListTheirPortAndTakeThatLansAddress() {
        lan("b").mtu = 1280;
        Post a = gateway("a", "broadcast-port=5000");
        gateway("b", "broadcast-port=4999,5000");
        Post c = gateway("c", "broadcast-port=4999");
        Appliance listener = host(Ip.V4, "b");
        Appliance outsider = host(Ip.V4, "c");
        Appliance sender = host(Ip.V4, "a");
        runFor(2);

        sender.send(IpAddress.BROADCAST, 100, 64);
        sender.send(Ip.V4.host(1, 255), 3000, 1);
        outsider.send(IpAddress.BROADCAST, 100, 64);
        runFor(1);

        assertThat(listener.heard)
                .containsExactly(
                        new Appliance.Heard(sender.address, IpAddress.BROADCAST, 0, 100, 64),
                        new Appliance.Heard(sender.address, Ip.V4.host(2, 255), 1, 3000, 1));
        assertThat(outsider.heard).isEmpty();
        assertThat(a.channels())
                .extracting(GatewayStatus.Flow::channel)
                .containsExactly(sender.address + "@broadcast:5000");
        assertThat(c.findings()).contains("broadcast:5000 from " + outsider.address, "broadcast-port");
    }

    @Test
    void aRuleCanNameBroadcasts() {
        gateway("a", "broadcast-port=5000", "send=deny site=c group=255.255.255.255");
        List.of("b", "c").forEach(name -> gateway(name, "broadcast-port=5000"));
        Appliance sender = host(Ip.V4, "a").stream(IpAddress.BROADCAST);
        runFor(2);

        assertThat(flows(sender, host(Ip.V4, "b"))).isTrue();
        assertThat(flows(sender, host(Ip.V4, "c"))).isFalse();
    }

    /** No TTL would end a loop here, and with one prefix at both sites no check of the source would prevent it. */
    @ParameterizedTest
    @ValueSource(strings = {"255.255.255.255", "10.78.1.255", "224.0.0.251"})
    void nothingGoesRoundWithTwoGatewaysOnEachLanWhileTheyTakeOver(String destination) {
        String[] lists = {"local-group=224.0.0.0/24", "broadcast-port=5000"};
        Segment twin = new Segment(1, network.timeline());
        start("a", null, lists).plugInto(lan("a"), 1);
        Post first = start("b", null, lists).plugInto(twin, 3);
        runFor(1);
        start("c", null, lists).plugInto(lan("a"), 2);
        start("d", null, lists).plugInto(twin, 4);
        runFor(2);
        Appliance here = host(Ip.V4, "a").stream(IpAddress.parse(destination));
        Appliance there =
                new Appliance(twin, Ip.V4.host(1, 99), Ip.V4.host(1, 99)).stream(IpAddress.parse(destination));
        runFor(3);

        first.host.freeze();
        runFor(6);
        first.host.thaw();
        runFor(8);

        assertThat(List.of(flows(here, there), flows(there, here))).containsOnly(true);
        assertThat(here.numbersFrom(here)).isEmpty();
        assertThat(there.numbersFrom(there)).isEmpty();
        assertThat(here.numbersFrom(there)).doesNotHaveDuplicates();
        assertThat(there.numbersFrom(here)).doesNotHaveDuplicates();
    }
}
