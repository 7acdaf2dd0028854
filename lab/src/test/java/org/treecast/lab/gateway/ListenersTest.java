package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.IpAddress;

/** What the gateway learns from IGMP, MLD and PIM, as told by which streams reach its LAN. */
class ListenersTest extends Sites {
    private final Post a = gateway("a");
    private final Post b = gateway("b");

    @BeforeEach
    void settle() {
        runFor(6);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theLastListenersLeaveEndsTheStreamAndNoEarlierOne(Ip ip) {
        for (boolean old : List.of(false, true)) {
            Appliance sender = host(ip, "a").stream(ip.anySource(old ? 1 : 2));
            Appliance first = host(ip, "b");
            Appliance last = host(ip, "b");
            last.old = old;
            first.join(ip.anySource(old ? 1 : 2));
            last.join(ip.anySource(old ? 1 : 2));
            runFor(1);

            first.leave(ip.anySource(old ? 1 : 2));
            runFor(5);
            assertThat(flows(sender, last)).isTrue();

            last.leave(ip.anySource(old ? 1 : 2));
            runFor(2.1);
            assertThat(flows(sender, last)).isFalse();
        }
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSourceIsBlockedOnlyWhileEveryListenerBlocksIt(Ip ip) {
        IpAddress group = ip.anySource(1);
        Appliance noise = host(ip, "a").stream(group);
        Appliance music = host(ip, "a").stream(group);
        Appliance picky = host(ip, "b").join(group);
        Appliance easy = host(ip, "b").join(group);

        picky.block(group, noise.address);
        runFor(5);
        assertThat(flows(noise, easy)).isTrue();

        easy.leave(group);
        runFor(5);
        assertThat(flows(noise, picky)).isFalse();
        assertThat(flows(music, picky)).isTrue();
        assertThat(b.gateway.status().lans().get(0).listeners().get(0).blocked())
                .containsExactly(noise.address);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void namedSourcesRemainWhenTheAnySourceListenerLeaves(Ip ip) {
        IpAddress group = ip.anySource(1);
        Appliance named = host(ip, "a").stream(group);
        Appliance other = host(ip, "a").stream(group);
        Appliance choosy = host(ip, "b").join(group, named.address);
        Appliance easy = host(ip, "b").join(group);
        runFor(1);
        assertThat(flows(other, easy)).isTrue();

        easy.leave(group);
        runFor(2.1);

        assertThat(flows(other, choosy)).isFalse();
        assertThat(flows(named, choosy)).isTrue();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void anOldHostKeepsOthersFromBlockingASource(Ip ip) {
        Appliance sender = host(ip, "a").stream(ip.anySource(1));
        Appliance old = host(ip, "b");
        old.old = true;
        old.join(ip.anySource(1)).powerOff();
        Appliance picky = host(ip, "b").join(ip.anySource(1));

        picky.block(ip.anySource(1), sender.address);
        runFor(5);

        assertThat(flows(sender, picky)).isTrue();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSourceSpecificGroupCannotBeJoinedForAnySource(Ip ip) {
        Appliance sender = host(ip, "a").stream(ip.sourceSpecific(1));
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1));
        runFor(1);

        assertThat(flows(sender, listener)).isFalse();
        assertThat(b.counter("lan_joins_dropped_no_source")).isOne();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aListenerThatVanishesIsForgottenAfterTheMembershipInterval(Ip ip) {
        host(ip, "b").join(ip.sourceSpecific(1), ip.host(1, 9)).powerOff();

        runFor(259);
        assertThat(b.channels()).hasSize(1);
        runFor(2);
        assertThat(b.channels()).isEmpty();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aRouterWithALowerAddressAsksUntilItFallsSilent(Ip ip) {
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1), ip.host(1, 9));
        IpAddress router = ip.either("10.78.0.1", "fe80::1");
        lan("b").put(Layouts.oldQuery(router));
        lan("b").said.clear();

        runFor(254);
        assertThat(queries(listener)).isZero();
        assertThat(b.gateway.status().lans().get(0).queriers()).contains(router);

        runFor(10);
        assertThat(queries(listener)).isPositive();
        assertThat(b.counter("tunnels_created")).isOne();
        assertThat(b.channels()).hasSize(1);
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aRoutersJoinHoldsAChannelUntilItIsPrunedOrRunsOut(Ip ip) {
        IpAddress group = ip.sourceSpecific(1);
        Appliance sender = host(ip, "a").stream(group);
        Appliance router = host(ip, "b");
        byte[] join = Layouts.joinPrune(router.voice, ip.voice(2, 1), sender.address, group, true);
        router.say(join);
        assertThat(flows(sender, router)).as("before its hello").isFalse();

        router.say(Layouts.hello(router.voice, 0xFFFF));
        router.say(Layouts.joinPrune(router.voice, ip.voice(2, 77), sender.address, group, true));
        assertThat(flows(sender, router)).as("when it asks another router").isFalse();

        router.say(join);
        assertThat(flows(sender, router)).isTrue();
        router.say(Layouts.joinPrune(router.voice, ip.voice(2, 1), sender.address, group, false));
        runFor(0.1);
        assertThat(flows(sender, router)).isFalse();

        router.say(join);
        runFor(209);
        assertThat(flows(sender, router)).isTrue();
        runFor(1);
        assertThat(flows(sender, router)).isFalse();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSecondRouterCanOverrideAPrune(Ip ip) {
        IpAddress group = ip.sourceSpecific(1);
        Appliance sender = host(ip, "a").stream(group);
        Appliance one = host(ip, "b");
        Appliance two = host(ip, "b");
        List.of(one, two).forEach(router -> router.say(Layouts.hello(router.voice, 105)));
        one.say(Layouts.joinPrune(one.voice, ip.voice(2, 1), sender.address, group, true));
        runFor(1);

        one.say(Layouts.joinPrune(one.voice, ip.voice(2, 1), sender.address, group, false));
        runFor(2);
        assertThat(flows(sender, two)).isTrue();
        two.say(Layouts.joinPrune(two.voice, ip.voice(2, 1), sender.address, group, true));
        runFor(5);

        assertThat(flows(sender, two)).isTrue();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theSitesRouterIsAskedForASourceBehindIt(Ip ip) {
        gateway("c", "lan-prefix=" + ip.onLan(99, 0));
        Appliance router = host(ip, "c");
        router.say(Layouts.hello(router.voice, 105));
        runFor(1);
        Function<Boolean, byte[]> expected = joins -> Seen.read(
                        Layouts.joinPrune(ip.voice(3, 1), router.voice, ip.host(99, 9), ip.sourceSpecific(1), joins))
                .payload();

        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1), ip.host(99, 9));
        runFor(70);
        listener.leave(ip.sourceSpecific(1));
        runFor(6);

        assertThat(lan("c").said)
                .filteredOn(seen -> seen.payload()[0] == 0x23)
                .extracting(Seen::payload)
                .containsExactly(expected.apply(true), expected.apply(true), expected.apply(false));
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aMessageThatIsDamagedOrCutShortIsCountedAndDropped(Ip ip) {
        IpAddress from = ip.voice(2, 9);
        lan("b").put(Layouts.hello(from, 105));
        Map<String, byte[]> samples = Map.of(
                ip == Ip.V4 ? "lan_malformed_igmp" : "lan_malformed_mld",
                Layouts.report(from, Layouts.ALLOW, ip.sourceSpecific(1), List.of(ip.host(1, 9))),
                "lan_malformed_pim",
                Layouts.joinPrune(from, ip.voice(2, 1), ip.host(1, 9), ip.sourceSpecific(1), true));
        samples.forEach((counter, packet) -> {
            Seen whole = Seen.read(packet);
            for (int length = 4; length < whole.payload().length; length++) {
                lan("b").put(Layouts.control(
                        from, whole.destination(), whole.protocol(), Arrays.copyOf(whole.payload(), length)));
            }
            packet[packet.length - 1]++;
            lan("b").put(packet);
            lan("b").put(Arrays.copyOf(packet, packet.length - 1));
            runFor(1);

            assertThat(b.counter(counter)).isEqualTo(whole.payload().length - 3);
        });
        assertThat(b.counter("lan_malformed_ip")).isEqualTo(2);
        assertThat(b.channels()).isEmpty();
        assertThat(a.tunnels()).isEmpty();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void noiseWithRightChecksumsBreaksNothing(Ip ip) {
        IpAddress from = ip.voice(2, 9);
        var random = new Random(1);
        List<byte[]> samples = List.of(
                Layouts.hello(from, 105),
                Layouts.oldQuery(from),
                Layouts.oldMessage(from, true, ip.anySource(7)),
                Layouts.report(from, Layouts.TO_EX, ip.anySource(7), List.of(ip.host(1, 9), ip.host(1, 8))),
                Layouts.joinPrune(from, ip.voice(2, 1), ip.host(1, 9), ip.sourceSpecific(1), true));
        for (int round = 0; round < 1500; round++) {
            Seen whole = Seen.read(samples.get(random.nextInt(samples.size())));
            whole.payload()[random.nextInt(whole.payload().length)] =
                    (byte) (random.nextBoolean() ? random.nextInt(8) : random.nextInt());
            byte[] packet = Layouts.control(from, whole.destination(), whole.protocol(), whole.payload());
            if (round % 10 == 0) {
                packet[random.nextInt(packet.length)] = (byte) (random.nextBoolean() ? 0 : 44);
            }
            lan("b").put(packet);
        }
        runFor(1);

        Appliance listener = host(ip, "b").join(ip.anySource(1000));
        Appliance sender = host(ip, "a").stream(ip.anySource(1000));
        runFor(2);
        assertThat(flows(sender, listener)).isTrue();
        assertThat(b.counter("lan_malformed_pim")).isPositive();
    }

    private long queries(Appliance to) {
        return lan("b").said.stream()
                .filter(seen -> seen.isQuery() && seen.source().isV4() == to.address.isV4())
                .count();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aRouterOfAnOlderVersionAsksWhateverItsAddress(Ip ip) {
        lan("b").put(Layouts.oldQuery(ip.voice(2, 254)));
        runFor(1);

        assertThat(b.gateway.status().lans().get(0).queriers()).contains(ip.voice(2, 254));
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aSwitchThatAsksAfterOneGroupIsNoQuerierWhateverItsAddress(Ip ip) {
        Appliance sender = host(ip, "a").stream(ip.anySource(1));
        Appliance listener = host(ip, "b").join(ip.anySource(1));

        for (IpAddress from : List.of(ip.voice(2, 254), ip.either("10.78.0.1", "fe80::1"))) {
            lan("b").put(Layouts.oldQuery(from, ip.anySource(1)));
        }
        runFor(5);

        assertThat(b.gateway.status().lans().get(0).queriers()).contains(ip.voice(2, 1));
        assertThat(flows(sender, listener)).isTrue();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aGatewayThatMayNotAskLivesOnAnothersQueriesAndSaysWhenThereAreNone(Ip ip) {
        Post quiet = gateway("c", "querier=no");
        Appliance sender = host(ip, "a").stream(ip.anySource(1));
        Appliance listener = host(ip, "c").join(ip.anySource(1));
        for (int round = 0; round < 3; round++) {
            lan("c").put(Layouts.oldQuery(ip.voice(3, 254)));
            runFor(125);
        }
        assertThat(flows(sender, listener)).isTrue();
        assertThat(quiet.findings()).isEmpty();

        runFor(140);

        assertThat(flows(sender, listener)).isFalse();
        assertThat(quiet.findings()).contains("problem: nobody on lan0 sends", "set querier to yes");
        assertThat(lan("c").said).noneMatch(Seen::isQuery);
    }
}
