package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.IpAddress;

/** Site b has a PIM router, with the prefix 99 behind it, and the gateway as its rendezvous point. */
@ParameterizedClass
@EnumSource(Ip.class)
class RendezvousTest extends Sites {
    private static final int REGISTER_STOP = 0x22;
    private static final int JOIN_PRUNE = 0x23;
    private static final int HELLO = 0x20;

    @Parameter
    Ip ip;

    private Post b;
    private Appliance router;
    private IpAddress group;
    private IpAddress behind;

    @BeforeEach
    void start() {
        gateway("a");
        b = gateway("b", "lan-prefix=" + ip.onLan(99, 0));
        router = host(ip, "b");
        router.say(Layouts.hello(router.voice, 0xFFFF));
        group = ip.anySource(1);
        behind = ip.host(99, 9);
        runFor(2);
    }

    @Test
    void aJoinOfAWholeGroupBringsEverySourceThatIsNotPrunedOffIt() {
        Appliance one = host(ip, "a").stream(group);
        Appliance two = host(ip, "a").stream(group);

        router.say(Layouts.sharedJoinPrune(router.voice, ip.voice(2, 1), group, true, two.address));
        assertThat(List.of(flows(one, router), flows(two, router))).containsExactly(true, false);

        router.say(Layouts.sharedJoinPrune(router.voice, ip.voice(2, 1), group, true));
        assertThat(flows(two, router)).isTrue();

        router.say(Layouts.sharedJoinPrune(router.voice, ip.voice(2, 1), group, false));
        runFor(0.1);
        assertThat(flows(one, router)).isFalse();
        assertThat(b.channels()).isEmpty();
    }

    @Test
    void noSourceIsPrunedOffAGroupThatASecondRouterMayWant() {
        Appliance second = host(ip, "b");
        second.say(Layouts.hello(second.voice, 105));
        Appliance sender = host(ip, "a").stream(group);

        router.say(Layouts.sharedJoinPrune(router.voice, ip.voice(2, 1), group, true, sender.address));

        assertThat(flows(sender, second)).isTrue();
    }

    @Test
    void registeredPacketsCrossUntilTheChannelComesByItself() {
        Appliance listener = host(ip, "a").join(group);
        runFor(1);

        register(0, false);
        register(1, false);
        assertThat(said(JOIN_PRUNE)).hasSize(1);
        assertThat(said(REGISTER_STOP)).isEmpty();
        router.say(numbered(2));
        register(2, false);
        router.say(numbered(3));
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::number).containsExactly(0, 1, 2, 3);
        assertThat(said(REGISTER_STOP)).singleElement().satisfies(stop -> {
            assertThat(stop.destination()).isEqualTo(ip.host(99, 1));
            assertThat(stop.ttl()).isGreaterThan(1);
            assertThat(stop.payload())
                    .isEqualTo(Seen.read(Layouts.registerStop(ip.host(2, 1), ip.host(99, 1), behind, group))
                            .payload());
        });
    }

    @Test
    void aSourceThatNobodyWantsIsStoppedAndStillKnownWhenSomebodyDoes() {
        register(0, false);
        for (int minute = 1; minute <= 6; minute++) {
            runFor(60);
            register(0, true);
            assertThat(said(REGISTER_STOP)).hasSize(minute);
        }
        lan("b").said.clear();

        Appliance listener = host(ip, "a").join(group);
        runFor(1);

        assertThat(said(JOIN_PRUNE)).extracting(Seen::payload).containsExactly(joinPrune(true));
        assertThat(listener.heard).isEmpty();
    }

    @Test
    void aRegisterOfASourceOutsideTheSiteIsStoppedAndNamed() {
        Appliance listener = host(ip, "a").join(group);
        behind = ip.host(98, 9);

        register(0, false);
        runFor(1);

        assertThat(listener.heard).isEmpty();
        assertThat(said(REGISTER_STOP)).hasSize(1);
        assertThat(b.findings()).contains(group + " from " + behind, "lan-prefix");
    }

    @Test
    void aRegisterThatIsCutShortOrDamagedIsCounted() {
        byte[] whole = Layouts.register(ip.host(99, 1), ip.host(2, 1), numbered(0), false);
        byte[] message = Seen.read(whole).payload();
        for (int length = 4; length < message.length; length++) {
            router.say(Layouts.control(ip.host(99, 1), ip.host(2, 1), Layouts.PIM, Arrays.copyOf(message, length)));
        }
        whole[whole.length - message.length + 3]++;
        router.say(whole);
        runFor(1);

        assertThat(b.counter("lan_malformed_pim")).isEqualTo(message.length - 3);
        assertThat(b.channels()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theSitesOwnListenersAreServedThoughNoOtherSiteListens(boolean staysAtHome) {
        group = staysAtHome ? ip.ssdp() : group;
        Appliance neighbour = host(ip, "b").join(group);
        runFor(1);

        register(0, false);
        router.say(numbered(1));
        register(1, false);
        runFor(100);
        assertThat(neighbour.heard).extracting(Appliance.Heard::number).containsExactly(0, 1);
        assertThat(said(JOIN_PRUNE)).extracting(Seen::payload).containsOnly(joinPrune(true));

        neighbour.leave(group);
        runFor(3);
        assertThat(said(JOIN_PRUNE)).extracting(Seen::payload).endsWith(joinPrune(false));
        neighbour.join(group);
        runFor(1);
        assertThat(said(JOIN_PRUNE)).extracting(Seen::payload).endsWith(joinPrune(true));
        runFor(220);
        assertThat(said(JOIN_PRUNE)).extracting(Seen::payload).endsWith(joinPrune(false));
    }

    @Test
    void aStandbyThatIsTheRendezvousPointHandsEvenALoneDatagramOn() {
        start("c", null, "lan-prefix=" + ip.onLan(99, 0)).plugInto(lan("b"), 2);
        runFor(1);
        router.say(Layouts.hello(router.voice, 0xFFFF));
        Appliance listener = host(ip, "a").join(group);
        runFor(1);

        router.say(Layouts.register(ip.host(99, 1), ip.host(2, 2), numbered(0), false));
        runFor(30);
        assertThat(said(JOIN_PRUNE)).extracting(Seen::source).containsExactly(ip.voice(2, 1));
        router.say(numbered(1));
        router.say(Layouts.register(ip.host(99, 1), ip.host(2, 2), numbered(1), false));
        runFor(1);

        assertThat(listener.heard).extracting(Appliance.Heard::number).containsExactly(0, 1);
        assertThat(said(REGISTER_STOP)).extracting(Seen::source).containsExactly(ip.host(2, 2));
    }

    @Test
    void aStandbyAnswersForADeadGatewaysAddressUntilThatIsBack() {
        start("c", null).plugInto(lan("b"), 2);
        runFor(1);
        router.say(Layouts.hello(router.voice, 0xFFFF));
        Appliance sender = host(ip, "a").stream(group);

        b.host.crash();
        runFor(300);
        lan("b").said.clear();
        router.say(Layouts.joinPrune(router.voice, ip.voice(2, 1), sender.address, group, true));
        runFor(1);
        assertThat(flows(sender, router)).isTrue();
        assertThat(said(HELLO)).extracting(Seen::source).contains(ip.voice(2, 1), ip.voice(2, 2));

        Post back = gateway("b");
        runFor(6);
        lan("b").said.clear();
        runFor(10);
        assertThat(said(HELLO))
                .filteredOn(hello -> hello.source().equals(ip.voice(2, 1)))
                .hasSize(10);
        assertThat(back.role()).isEqualTo("standby");
        assertThat(router.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void routersAreMadeToRepeatTheirJoinsWhenANeighbourMayLackThemAndAtNoOtherTime() {
        Appliance newcomer = host(ip, "b");
        List<Runnable> occasions = List.of(
                () -> newcomer.say(Layouts.hello(newcomer.voice, 0xFFFF)),
                () -> start("c", null).plugInto(lan("b"), 2),
                () -> {
                    network.host("c").crash();
                    start("c", null).plugInto(lan("b"), 2);
                });
        for (Runnable occasion : occasions) {
            lan("b").said.clear();
            runFor(1);
            occasion.run();
            runFor(1);
            router.say(Layouts.hello(router.voice, 0xFFFF));
            runFor(20);

            assertThat(said(HELLO).stream()
                            .filter(hello -> hello.source().equals(ip.voice(2, 1)))
                            .map(RendezvousTest::generation)
                            .distinct())
                    .hasSize(3);
        }
    }

    @Test
    void joinsThatGoToNobodyAreNamed() {
        router.say(Layouts.sharedJoinPrune(router.voice, ip.voice(2, 77), group, true));
        runFor(1);
        assertThat(b.findings()).contains("problem: the router " + router.voice, "joins to " + ip.voice(2, 77));

        lan("b").put(Layouts.hello(ip.voice(2, 77), 105));
        runFor(1);
        assertThat(b.findings()).isEmpty();
    }

    @Test
    void aSourceBehindARouterThatSpeaksNoPimIsNamed() {
        router.say(Layouts.hello(router.voice, 0));
        host(ip, "a").join(ip.sourceSpecific(1), behind);
        runFor(2);

        assertThat(b.findings()).contains(behind + "@" + ip.sourceSpecific(1), "turn PIM on");
    }

    private void register(int number, boolean isNull) {
        router.say(Layouts.register(ip.host(99, 1), ip.host(2, 1), numbered(number), isNull));
        runFor(0.01);
    }

    private byte[] joinPrune(boolean joins) {
        return Seen.read(Layouts.joinPrune(ip.voice(2, 1), router.voice, behind, group, joins))
                .payload();
    }

    private byte[] numbered(int number) {
        return Layouts.datagram(
                behind, group, 8, ByteBuffer.allocate(100).putInt(number).array());
    }

    private List<Seen> said(int type) {
        return lan("b").said.stream()
                .filter(seen -> seen.protocol() == Layouts.PIM && seen.payload()[0] == type)
                .filter(seen -> seen.source().isV4() == (ip == Ip.V4))
                .toList();
    }

    /** It follows the header and the options for the hold time and the priority. */
    private static int generation(Seen hello) {
        return ByteBuffer.wrap(hello.payload()).getInt(4 + 6 + 8 + 4);
    }
}
