package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.IpAddress;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.gateway.ChannelRoute;
import org.treecast.overlay.gateway.Forwarder;
import org.treecast.overlay.gateway.ForwarderPort;
import org.treecast.overlay.gateway.Tunnel;

/** Policy, and ODMT's redirects. */
class TransitTest extends Sites {
    /** Section 4.2: five sites that each accept one tunnel, and routers that ask by PIM. AS 10 to AS 50 are a to e. */
    @ParameterizedTest
    @EnumSource(Ip.class)
    void thePapersTwoEvents(Ip ip) {
        List<Post> sites = Stream.of("a", "b", "c", "d", "e")
                .map(name -> gateway(name, "max-tunnels=1"))
                .toList();
        IpAddress group = ip.sourceSpecific(1);
        Appliance s30 = host(ip, "c").stream(group);
        Appliance r40 = host(ip, "d");
        Appliance r10 = host(ip, "a");
        runFor(2);

        r40.say(Layouts.hello(r40.voice, 105));
        r40.say(Layouts.joinPrune(r40.voice, ip.voice(4, 1), s30.address, group, true));
        runFor(1);
        assertThat(flows(s30, r40)).isTrue();
        assertThat(sites.get(2).tunnels()).containsExactly("d");

        r10.say(Layouts.hello(r10.voice, 105));
        r10.say(Layouts.joinPrune(r10.voice, ip.voice(1, 1), s30.address, group, true));
        runFor(1);
        assertThat(flows(s30, r10)).isTrue();
        assertThat(sites)
                .extracting(Post::tunnels)
                .containsExactly(List.of("d"), List.of(), List.of("d"), List.of("c", "a"), List.of());
        assertThat(sites.get(2).counter("refusals_given_full")).isPositive();
        assertThat(tree(sites.get(4), s30.address + "@" + group).value().members())
                .extracting(member -> member.name() + "<" + member.parent())
                .containsExactly("c<null", "d<c", "a<d");
    }

    @ParameterizedTest
    @ValueSource(strings = {"crash", "freeze", "stop"})
    void nothingIsLostWhenATransitSiteFails(String how) {
        gateway("a", "max-tunnels=1");
        List<Post> chain = Stream.of("b", "c", "d")
                .map(name -> gateway(name, "max-tunnels=1"))
                .toList();
        Appliance sender = host(Ip.V4, "a");
        List<Appliance> listeners = new ArrayList<>();
        for (Post post : chain) {
            listeners.add(host(Ip.V4, post.host.name()).join(Ip.V4.sourceSpecific(1), sender.address));
            runFor(2);
        }
        assertThat(chain).extracting(Post::feeder).containsExactly("a", "b", "c");
        sender.stream(Ip.V4.sourceSpecific(1));
        runFor(2);

        switch (how) {
            case "crash" -> chain.get(0).host.crash();
            case "freeze" -> chain.get(0).host.freeze();
            default -> chain.get(0).gateway.close();
        }
        runFor(10);

        assertThat(finish(sender))
                .isEqualTo(listeners.get(1).numbersFrom(sender))
                .isEqualTo(listeners.get(2).numbersFrom(sender));
    }

    @Test
    void whatABrokenPathHeldBackIsRepaired() {
        Post a = gateway("a");
        Post b = gateway("b");
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(2);
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        runFor(4);

        network.fabric().partition(List.of(a.host), List.of(b.host));
        runFor(2.5);
        network.fabric().heal();
        runFor(5);

        assertThat(b.counter("feeds_lost")).isPositive();
        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender));
    }

    @Test
    void sitesThatAllJoinAtOnceGetANewSourceWholeWithinTheFanout() {
        network.hosts().forEach(host -> host.tuning().fanout(2));
        Post a = gateway("a");
        List<String> others = List.of("b", "c", "d", "e", "f");
        others.forEach(this::gateway);
        List<Appliance> listeners = others.stream()
                .map(site -> host(Ip.V4, site).join(Ip.V4.anySource(1)))
                .toList();
        runFor(2);

        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        runFor(4);

        List<Integer> sent = finish(sender);
        assertThat(listeners)
                .allSatisfy(listener -> assertThat(listener.numbersFrom(sender)).isEqualTo(sent));
        assertThat(a.tunnels()).hasSize(2);
        assertThat(tree(a, "239.1.0.1").value().members()).hasSize(6);
        assertThat(tree(a, "239.1.0.2").refusal().code()).isEqualTo(Refusal.Code.NO_GROUP);
    }

    @Test
    void anAskerThatNobodyTakesReturnsToTheSourceUntilItHasRoom() {
        gateway("a", "max-tunnels=1");
        gateway("b", "transit=no");
        Post c = gateway("c");
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance first = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(2);
        Appliance second = host(Ip.V4, "c").join(Ip.V4.anySource(1));
        runFor(10);
        assertThat(second.heard).isEmpty();
        assertThat(c.problem()).contains("a feeds as many sites as it may", "max-tunnels");

        first.leave(Ip.V4.anySource(1));
        runFor(4.5);

        assertThat(flows(sender, second)).isTrue();
        assertThat(c.feeder()).isEqualTo("a");
    }

    @Test
    void aSiteThatIsFedAnotherChannelGivesTransitOnDemandAndThenLetsGo() {
        Post a = gateway("a", "max-tunnels=1");
        Post b = gateway("b");
        Post c = gateway("c");
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        host(Ip.V4, "b").join(Ip.V4.sourceSpecific(2), sender.address);
        runFor(2);

        Appliance listener = host(Ip.V4, "c").join(Ip.V4.anySource(1));
        runFor(2);
        assertThat(flows(sender, listener)).isTrue();
        assertThat(c.feeder()).isEqualTo("b");

        listener.leave(Ip.V4.anySource(1));
        runFor(2.5);
        a.host.nic().traffic().reset();
        runFor(1);
        assertThat(b.channels()).hasSize(1);
        assertThat(a.host.nic().traffic().dataBytes()).isZero();
    }

    @Test
    void aSourceOffloadsToItsPreferredTransitSitesAndTheAskerChoosesAmongThem() {
        gateway("a", "max-tunnels=0", "prefer-transit=b,c");
        start("b", null);
        start("c", null);
        Post d = gateway("d");
        Post e = gateway("e", "prefer-transit=c");
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        host(Ip.V4, "d").join(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "e").join(Ip.V4.anySource(1));
        runFor(3);

        assertThat(List.of(d, e)).extracting(Post::feeder).containsExactly("b", "c");
        assertThat(flows(sender, listener)).isTrue();
    }

    @Test
    void twoSitesBehindNatMeetAtATransitSite() {
        network.hosts("b", "c").forEach(Host::behindNat);
        start("a", null);
        gateway("b", "prefer-transit=a");
        Post c = gateway("c");
        Appliance listener = host(Ip.V4, "c").join(Ip.V4.anySource(1));
        runFor(5);

        Appliance sender = host(Ip.V4, "b").stream(Ip.V4.anySource(1));
        runFor(5);

        assertThat(finish(sender)).isEqualTo(listener.numbersFrom(sender));
        assertThat(c.feeder()).isEqualTo("a");
    }

    @ParameterizedTest
    @EnumSource(Ip.class)
    void theFirstSendRuleThatMatchesDecides(Ip ip) {
        Post a = gateway("a", "send=deny site=c", "send=allow group=" + ip.anySource(1) + " source=" + ip.onLan(1, 0));
        gateway("b");
        Post c = gateway("c");
        Appliance open = host(ip, "a").stream(ip.anySource(1));
        Appliance secret = host(ip, "a").stream(ip.anySource(2));
        Appliance friend = host(ip, "b").join(ip.anySource(1)).join(ip.anySource(2), secret.address);
        Appliance guest = host(ip, "c").join(ip.anySource(1)).join(ip.anySource(2));
        runFor(5);

        assertThat(flows(open, friend)).isTrue();
        assertThat(friend.numbersFrom(secret)).isEmpty();
        assertThat(guest.heard).isEmpty();
        assertThat(c.channels())
                .singleElement()
                .extracting(GatewayStatus.Flow::problem)
                .asString()
                .contains("a denies it by policy");
        assertThat(a.counter("refusals_given_policy")).isGreaterThanOrEqualTo(2);
        assertThat(c.counter("refusals_taken_policy")).isOne();
    }

    @ParameterizedTest
    @ValueSource(strings = {"send=deny site=D", "send=allow site=b|send=allow site=c"})
    void aSourcesRulesHoldForSitesThatAreFedThroughOthers(String rules) {
        Post a = gateway("a", "max-tunnels=1");
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        List<Post> chain = new ArrayList<>();
        List<Appliance> listeners = new ArrayList<>();
        for (String name : List.of("b", "c", "d")) {
            chain.add(gateway(name, "max-tunnels=1"));
            listeners.add(host(Ip.V4, name).join(Ip.V4.anySource(1)));
            runFor(2);
        }
        assertThat(chain).extracting(Post::feeder).containsExactly("a", "b", "c");

        a.reload(("max-tunnels=1|" + rules).split("\\|"));
        runFor(0.5);
        assertThat(flows(sender, listeners.get(2))).isFalse();
        runFor(70);
        assertThat(flows(sender, listeners.get(2))).isFalse();
        assertThat(chain.get(2).problem()).contains("a denies it by policy");
        assertThat(chain.get(0).counter("feeds_lost") + chain.get(1).counter("feeds_lost"))
                .isZero();

        a.reload("max-tunnels=1");
        runFor(11);
        assertThat(flows(sender, listeners.get(2))).isTrue();
    }

    @Test
    void aSiteAsksForNothingThatItsReceiveRulesDeny() {
        Post a = gateway("a");
        gateway("b");
        Post c = gateway("c", "receive=deny site=a");
        Appliance barred = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance welcome = host(Ip.V4, "b").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "c").join(Ip.V4.anySource(1));
        runFor(3);

        assertThat(flows(welcome, listener)).isTrue();
        assertThat(listener.numbersFrom(barred)).isEmpty();
        assertThat(a.tunnels()).isEmpty();
        assertThat(c.problem()).contains("receive");
        assertThat(c.counter("refusals_given_receive_policy")).isPositive();
    }

    @Test
    void anotherForwarderIsToldEachStepInOrderAndPeersOnlyWithItsLike() {
        List<String> orders = new ArrayList<>();
        start("a", new Notebook(new ArrayList<>()), "forwarder=router", "forwarder-address=192.0.2.1")
                .plugInto(lan("a"), 1);
        start("b", new Notebook(orders), "forwarder=router", "forwarder-address=192.0.2.2")
                .plugInto(lan("b"), 1);
        Post c = gateway("c");
        runFor(1);
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.sourceSpecific(1), Ip.V4.host(1, 9));
        host(Ip.V4, "c").join(Ip.V4.sourceSpecific(1), Ip.V4.host(1, 9));
        runFor(300);
        listener.leave(Ip.V4.sourceSpecific(1));
        runFor(215);

        assertThat(orders)
                .containsExactly(
                        "add out lan0",
                        "create 192.0.2.1",
                        "add in a",
                        "remove out lan0",
                        "remove in a",
                        "delete 192.0.2.1");
        assertThat(c.problem()).contains("another kind of forwarder");
    }

    private record Notebook(List<String> orders) implements Forwarder {
        @Override
        public void createTunnel(Tunnel tunnel) {
            orders.add("create " + tunnel.endpoint());
        }

        @Override
        public void deleteTunnel(Tunnel tunnel) {
            orders.add("delete " + tunnel.endpoint());
        }

        @Override
        public void addRoute(ChannelRoute route) {
            orders.add("add " + describe(route));
        }

        @Override
        public void removeRoute(ChannelRoute route) {
            orders.add("remove " + describe(route));
        }

        private static String describe(ChannelRoute route) {
            return (route.inbound() ? "in " : "out ")
                    + (route.port() instanceof Tunnel tunnel
                            ? tunnel.peer().name()
                            : ((ForwarderPort.Local) route.port()).lan().name());
        }
    }

    @ParameterizedTest
    @CsvSource({"a, send=deny", "a, send=deny site=b", "b, receive=deny site=a"})
    void aNewPolicyEndsAStreamAndAnotherBringsItBack(String site, String rule) {
        Map<String, Post> posts = Map.of("a", gateway("a"), "b", gateway("b"));
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(2);
        assertThat(flows(sender, listener)).isTrue();

        posts.get(site).reload(rule);
        runFor(0.5);
        assertThat(flows(sender, listener)).isFalse();

        posts.get(site).reload();
        runFor(10);
        assertThat(flows(sender, listener)).isTrue();
    }

    @Test
    void aChannelWithALatencyReachesTheFarLanThatMuchLater() {
        gateway("a", "group-latency=239.1.0.0/16=3s");
        gateway("b", "group-latency=239.1.0.0/16=3s");
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));

        runFor(10);

        int threeSecondsAgo = sender.sent() - 150;
        assertThat(listener.numbersFrom(sender)).isSorted().doesNotHaveDuplicates();
        assertThat(Collections.max(listener.numbersFrom(sender))).isBetween(threeSecondsAgo - 2, threeSecondsAgo);
    }

    @Test
    void aChannelHasTheLatencyOfItsRangeAndFlowsOnWhenThatIsReloaded() {
        List<Post> posts = List.of(
                gateway("a", "group-latency=239.1.0.0/16=200ms"), gateway("b", "group-latency=239.1.0.0/16=200ms"));
        Appliance sender = host(Ip.V4, "a").stream(Ip.V4.anySource(1));
        Appliance listener = host(Ip.V4, "b").join(Ip.V4.anySource(1));
        runFor(2);
        assertThat(tree(posts.get(1), "239.1.0.1").value().latency()).hasMillis(200);

        posts.forEach(post -> post.reload("group-latency=239.0.0.0/8=80ms"));

        assertThat(flows(sender, listener)).isTrue();
        assertThat(tree(posts.get(1), "239.1.0.1").value().latency()).hasMillis(80);
    }
}
