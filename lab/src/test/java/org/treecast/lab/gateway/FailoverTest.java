package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.IpAddress;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.gateway.lan.InterfaceState;

/** Gateways and interfaces that come and go. */
class FailoverTest extends Sites {
    @ParameterizedTest
    @CsvSource({"V4, true", "V4, false", "V6, true", "V6, false"})
    void twoGatewaysOnOneLanGiveOneCopyAndOneTakesOver(Ip ip, boolean named) {
        gateway("a");
        Post first = gateway("b");
        runFor(1);
        Post second = start("c", null).plugInto(lan("b"), 2);
        IpAddress group = named ? ip.sourceSpecific(1) : ip.anySource(1);
        Appliance here = host(ip, "a");
        Appliance there = host(ip, "b");
        here.join(group, named ? new IpAddress[] {there.address} : new IpAddress[0]);
        there.join(group, named ? new IpAddress[] {here.address} : new IpAddress[0]);
        runFor(12);
        here.stream(group);
        there.stream(group);
        runFor(3);
        assertThat(List.of(first, second)).extracting(Post::role).containsExactly("forwarding", "standby");
        assertThat(first.gateway.status().problems()).isEmpty();

        first.host.freeze();
        runFor(7);

        assertThat(second.role()).isEqualTo("forwarding");
        assertThat(flows(here, there)).isTrue();
        assertThat(flows(there, here)).isTrue();
        assertThat(here.numbersFrom(there)).startsWith(0).isSorted().doesNotHaveDuplicates();
        assertThat(there.numbersFrom(here)).startsWith(0).isSorted().doesNotHaveDuplicates();
        assertThat(here.numbersFrom(here)).isEmpty();
        assertThat(there.numbersFrom(there)).isEmpty();

        there.leave(group);
        runFor(2.1);
        assertThat(flows(here, there))
                .as("after a leave, which the dead querier would have handled")
                .isFalse();
    }

    @Test
    void aGatewayThatStopsHandsOverAtOnceAndDoesNotTakeTheLanBack() {
        gateway("a");
        Post first = gateway("b");
        runFor(1);
        Post second = start("c", null).plugInto(lan("b"), 2);
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(3);

        first.gateway.close();
        first.host.stop();
        assertThat(flows(sender, listener)).isTrue();
        runFor(1);
        Post again = gateway("b");
        runFor(5);

        assertThat(List.of(again, second)).extracting(Post::role).containsExactly("standby", "forwarding");
        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void aGatewayThatLosesItsLinksYieldsToOneThatHasThem() {
        gateway("a");
        Post first = gateway("b");
        runFor(1);
        start("c", null).plugInto(lan("b"), 2);
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(3);

        first.host.goOffline();
        network.await("the handover", () -> first.role().equals("standby"));
        runFor(3);

        assertThat(flows(sender, listener)).isTrue();
    }

    @Test
    void twoInterfacesOfOneGatewayOnOneLanMakeNoLoop() {
        gateway("a").plugInto(lan("a"), 2);
        Appliance listener = host(Ip.V4, "a").join(Ip.V4.anySource(1));
        runFor(2);

        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        runFor(1);

        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender));
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void streamsComeBackWithTheInterfaceAtEitherEnd(Ip ip) {
        Post a = gateway("a");
        Post b = gateway("b");
        Appliance sender = host(ip, "a").stream(ip.sourceSpecific(1));
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1), sender.address);
        runFor(2);

        for (Post post : List.of(a, b)) {
            post.lans.get(0).onAttachment(InterfaceState.DOWN);
            runFor(20);
            assertThat(flows(sender, listener)).isFalse();
            post.lans.get(0).onAttachment(Post.attachment(1500, post.host.index() + 1, 3));
            runFor(2.5);
            assertThat(flows(sender, listener)).isTrue();
        }
        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void aRenumberedLanIsFoundUnderItsNewPrefix(Ip ip) {
        Post a = gateway("a");
        gateway("b");
        runFor(2);

        a.lans.get(0).onAttachment(Post.attachment(1500, 77, 1));
        Appliance sender = new Appliance(lan("a"), ip.host(77, 9), ip.voice(77, 9)).stream(ip.sourceSpecific(1));
        Appliance listener = host(ip, "b").join(ip.sourceSpecific(1), sender.address);
        runFor(2);

        assertThat(flows(sender, listener)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"b", "c"})
    void aStreamResumesAfterAGatewayRestarts(String name) {
        start("a", null);
        gateway("b");
        gateway("c");
        Appliance sender = host(Ip.V4, "b").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "c").join(Ip.V4.anySource(1));
        runFor(3);

        network.host(name).crash();
        gateway(name);
        runFor(3);

        assertThat(flows(sender, listener)).isTrue();
        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
    }

    /** Five sites listen through one tunnel each, while the seed crashes, freezes and cuts off any but the source. */
    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6})
    void afterAnyFaultsEverySiteIsFedAgainAndNothingCameTwice(long seed) {
        var random = new Random(seed);
        List<String> others = List.of("b", "c", "d", "e", "f");
        gateway("a", "max-tunnels=1");
        others.forEach(name -> gateway(name, "max-tunnels=" + (1 + seed % 2)));
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        List<Appliance> listeners = others.stream()
                .map(site -> host(Ip.V4, site).join(Ip.V4.anySource(1)))
                .toList();

        for (int fault = 0; fault < 12; fault++) {
            runFor(random.nextDouble(3));
            Host victim = network.host(others.get(random.nextInt(others.size())));
            switch (random.nextInt(3)) {
                case 0 -> {
                    victim.crash();
                    gateway(victim.name(), "max-tunnels=1");
                }
                case 1 -> {
                    victim.freeze();
                    runFor(random.nextDouble(6));
                    victim.thaw();
                }
                default -> {
                    network.fabric().cutOneWay(victim, network.hosts().get(random.nextInt(6)));
                    runFor(random.nextDouble(6));
                    network.fabric().heal();
                }
            }
        }
        runFor(15);

        for (Appliance listener : listeners) {
            assertThat(flows(sender, listener))
                    .as("%s is fed", listener.address)
                    .isTrue();
            assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
            listener.leave(Ip.V4.anySource(1));
        }
        runFor(12);
        assertThat(network.hosts()).allMatch(host -> host.inspect().status().historyBytes() == 0);
    }
}
