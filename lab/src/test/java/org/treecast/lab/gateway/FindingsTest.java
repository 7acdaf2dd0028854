package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.IpAddress;

/** What a gateway tells doctor when traffic does not cross, and that it stops saying so. */
class FindingsTest extends Sites {
    private final Post a = gateway("a");
    private final Post b = gateway("b");

    @BeforeEach
    void settle() {
        runFor(2);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aGroupThatItsScopeKeepsAtHome(Ip ip) {
        Appliance sender = host(ip, "a").stream(ip.ssdp());
        runFor(1);
        assertThat(a.findings()).contains(ip.ssdp() + " from " + sender.address, "list it in local-group");

        a.reload("local-group=" + ip.ssdp());
        b.reload("local-group=" + ip.ssdp());
        runFor(1);
        assertThat(a.findings() + b.findings()).isEmpty();
    }

    @Test
    void aListThatOnlyOneSiteHasIsNamedAtBoth() {
        a.reload("local-group=224.0.0.251", "broadcast-port=47808");
        runFor(1);

        assertThat(a.findings())
                .contains("problem: this site has 'local-group: 224.0.0.251'", "'broadcast-port: 47808', and no other");
        assertThat(b.findings()).contains("'local-group: 224.0.0.251' is set at a, and not at this site");
    }

    @Test
    void aStandbysListIsNoOtherSites() {
        a.reload("local-group=224.0.0.251");
        start("c", null, "local-group=224.0.0.251").plugInto(lan("a"), 2);
        runFor(2);

        assertThat(a.findings()).contains("no other site");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aTtlOfOneIsNamedUntilItsSenderStops(Ip ip) {
        Appliance sender = host(ip, "a");
        for (int i = 0; i < 100; i++) {
            sender.send(ip.anySource(1), 100, 1);
            runFor(0.02);
        }
        assertThat(a.findings()).contains("TTL of 1", ip.anySource(1) + " from " + sender.address);

        runFor(10);
        assertThat(a.findings()).isEmpty();
    }

    @Test
    void aSenderThatIsHeardEveryHalfMinuteStaysNamed() {
        Appliance sender = host(Ip.V4, "a");
        for (int round = 0; round < 4; round++) {
            for (int i = 0; i < 3; i++) {
                sender.send(Ip.V4.anySource(1), 100, 1);
            }
            runFor(30);
            assertThat(a.findings()).contains("TTL of 1");
        }
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aJoinForAnySourceOfASourceSpecificGroupIsNamedUntilItsLeave(Ip ip) {
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1));
        runFor(400);
        assertThat(b.findings())
                .contains(
                        "problem: " + listener.voice + " on lan0 has joined " + ip.sourceSpecific(1),
                        "name the source");

        listener.leave(ip.sourceSpecific(1));
        runFor(1);
        assertThat(b.findings()).isEmpty();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aLinkLocalSenderIsNamedAndCrossesOnceItsGroupIsListed(Ip ip) {
        IpAddress address = ip.either("169.254.3.4", "fe80::99");
        Appliance sender = new Appliance(lan("a"), address, address).stream(ip.anySource(1));
        Appliance listener = host(ip, "b").join(ip.anySource(1));
        runFor(1);
        assertThat(a.findings()).contains("problem: ", "link-local", ip.anySource(1) + " from " + address);

        a.reload("local-group=" + ip.anySource(1));
        runFor(1);
        assertThat(flows(sender, listener)).isTrue();
    }

    @Test
    void aListenerWithTheRemoteSendersAddress() {
        Segment twin = new Segment(1, network.timeline());
        Post c = start("c", null).plugInto(twin, 1);
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = new Appliance(twin, sender.address, sender.address).join(Ip.V4.anySource(1));
        new Appliance(twin, Ip.V4.host(1, 99), Ip.V4.host(1, 99)).join(Ip.V4.anySource(1));
        runFor(2);
        assertThat(c.findings()).contains("problem: the listener " + sender.address, "same address");

        listener.leave(Ip.V4.anySource(1));
        runFor(1);
        assertThat(c.findings()).isEmpty();
    }

    @Test
    void broadcastPortsBesideAnOperatorsForwarder() {
        Post c = gateway("c", "broadcast-port=5000", "forwarder=router", "forwarder-address=192.0.2.1");

        assertThat(c.findings()).contains("broadcast-port has no effect");
    }
}
