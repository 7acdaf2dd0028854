package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.MeshMode;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.overlay.wire.MeshLink;

/** A static mesh: the source, a relay, and x, y and z behind the relay. A spare relay is on a longer way. */
class BloomTest {
    private static final Map<String, Integer> PLACES =
            Map.of("source", 0, "relay", 200, "spare", 220, "x", 210, "y", 210, "z", 210);

    private final SimulatedNetwork network = new SimulatedNetwork(
            1,
            List.of("source", "relay", "spare", "x", "y", "z"),
            (from, to) -> 1 + Math.abs(PLACES.get(from.name()) - PLACES.get(to.name())));
    private final Host source = network.host("source");
    private final Host relay = network.host("relay");
    private final Host spare = network.host("spare");
    private final Host x = network.host("x");
    private final Host y = network.host("y");
    private final Host z = network.host("z");

    @BeforeEach
    void start() {
        network.hosts().forEach(host -> host.tuning().mesh(MeshMode.STATIC));
        List.of(x, y, z).forEach(host -> host.tuning().peers(relay, spare));
        network.start();
        create(List.of("g"));
        network.runFor(ofSeconds(5));
    }

    private void create(List<String> groups) {
        var replies = groups.stream()
                .map(group -> source.create(group, TreeKind.BLOOM, Delivery.LIVE))
                .toList();
        network.await("all are created", () -> replies.stream().allMatch(Result::isOk));
    }

    private Hearer joined(Host host, String group) {
        Hearer hearer = host.join(group);
        network.await(host + " joins", hearer::hasJoined);
        return hearer;
    }

    private void assertNothingLost(Talker talker) {
        assertThat(network.await(talker.finish()).isOk()).isTrue();
        network.runFor(ofSeconds(1));
        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
    }

    @Test
    void eachLinkCarriesOneCopyAndOnlyTowardsMembers() {
        List.of(x, y).forEach(host -> joined(host, "g"));
        create(List.of("other"));
        joined(z, "other");
        network.hosts().forEach(host -> host.nic().traffic().reset());

        assertNothingLost(source.talker("g").size(1000).send(1000));

        assertThat(network.hosts().stream()
                        .map(host -> Math.round(host.nic().traffic().dataBytes() / 1e6)))
                .containsExactly(1L, 2L, 0L, 0L, 0L, 0L);
        assertThat(network.await(z.tree("g")).value().members())
                .extracting(member -> member.parent() + ">" + member.name())
                .containsExactly("null>source", "source>relay", "relay>x", "relay>y");
    }

    @Test
    void aRelaysStateAndControlMessagesDoNotGrowWithTheGroups() {
        network.invariants().thinOut();
        List<Long> entries = new ArrayList<>();
        List<Long> frames = new ArrayList<>();
        for (int count : List.of(10, 1000)) {
            List<String> groups =
                    IntStream.range(0, count).mapToObj(i -> count + "." + i).toList();
            create(groups);
            List<Hearer> hearers = groups.stream()
                    .flatMap(group -> Stream.of(x, y, z).map(host -> host.join(group)))
                    .toList();
            network.await("all join", () -> hearers.stream().allMatch(Hearer::hasJoined));
            network.runFor(ofSeconds(30));
            relay.nic().traffic().reset();
            network.runFor(ofSeconds(150));
            entries.add(relay.inspect().status().forwardingEntries());
            frames.add(relay.nic().traffic().controlFrames());
        }

        assertThat(entries.get(1)).isEqualTo(entries.get(0));
        assertThat(frames.get(1)).isCloseTo(frames.get(0), withinPercentage(2));
        assertThat(joined(spare, "1000.7").hasJoined())
                .as("the records have been renewed")
                .isTrue();
        assertThat(network.owners("1000.7")).containsExactly("source");
    }

    @Test
    void aRelayThatCarriesTheGroupServesANewcomerBeforeTheSourceKnowsAndThenDropsItsLabel() {
        joined(x, "g");
        Talker talker = source.talker("g").perSecond(200);
        network.runFor(ofSeconds(1));
        long entries = relay.inspect().status().forwardingEntries();

        Hearer newcomer = y.join("g");
        network.await("the group is found", () -> y.group("g").orElseThrow().owner() != null);
        assertThat(network.await("a message", () -> newcomer.received(talker) > 0))
                .isLessThan(ofMillis(50));
        assertThat(relay.inspect().status().forwardingEntries()).isEqualTo(entries + 2);

        network.runFor(ofMillis(300));
        assertThat(relay.inspect().status().forwardingEntries()).isEqualTo(entries + 1);
        assertNothingLost(talker);
    }

    @Test
    void updatesFollowTheSourcesRouteWhereTheWayBackDiffers() {
        network.fabric().tap((from, to, frame) -> {
            // Only the way from the relay to the source is dear.
            if (Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof LinkState state
                    && state.origin().id().equals(relay.id())) {
                List<MeshLink> arcs = state.arcs().stream()
                        .map(arc -> arc.to().equals(source.id()) ? new MeshLink(arc.to(), 900_000, arc.chosen()) : arc)
                        .toList();
                ByteBuf dearer = Codec.encode(
                        new LinkState(state.origin(), state.serial(), state.ageMs(), arcs),
                        UnpooledByteBufAllocator.DEFAULT);
                byte[] bytes = ByteBufUtil.getBytes(dearer);
                dearer.release();
                return bytes;
            }
            return frame;
        });
        network.runFor(ofSeconds(70));
        joined(x, "g");

        assertNothingLost(source.talker("g").send(10));
        assertThat(relay.counter("bloom_updates_sent")).isPositive();
        assertThat(spare.counter("bloom_updates_sent") + x.counter("loss_requests"))
                .isZero();
    }

    @Test
    void whatADeadRelaySwallowedIsRepairedFromTheSource() {
        Hearer hearer = joined(x, "g");
        Talker talker = source.talker("g").perSecond(200);
        network.runFor(ofSeconds(1));

        relay.freeze();
        network.runFor(ofSeconds(5));

        assertNothingLost(talker);
        assertThat(source.counter("repair_packets")).isPositive();
        assertThat(hearer.longestPause()).isLessThan(ofSeconds(2));
    }

    @Test
    void aLostLastBatchIsNoticedWithNothingBehindIt() {
        Hearer hearer = joined(x, "g");
        network.fabric().tap((from, to, frame) -> frame[0] == (byte) Codec.BLOOM ? new byte[] {(byte) 200} : frame);

        Talker talker = source.talker("g").send(3);

        network.await("the repair", () -> hearer.received(talker) == 3);
    }

    @Test
    void aReceiverThatMovesLosesNothing() {
        joined(x, "g");
        Talker talker = source.talker("g").perSecond(200);
        network.runFor(ofSeconds(1));

        x.move(ofSeconds(1));
        network.runFor(ofSeconds(6));

        assertNothingLost(talker);
    }

    @Test
    void aSlowBranchIsToldWhatItMissedAndDelaysNoOther() {
        Hearer quick = joined(x, "g");
        Hearer slow = joined(y, "g");
        y.nic().throttle(1e8, 100_000);
        Talker talker = source.talker("g").size(10_000).perSecond(100);
        network.runFor(ofSeconds(20));
        y.nic().unthrottle();

        assertThat(network.await(talker.finish()).refusal().text()).contains("left behind: y;");
        assertThat(quick.received(talker)).isEqualTo(talker.sent());
        assertThat(quick.longestPause()).isLessThan(ofMillis(20));
        assertThat(slow.missed()).isPositive().isEqualTo(talker.sent() - slow.received(talker));
        assertThat(relay.counter("bloom_dropped_slow_branch")).isPositive();
    }

    @Test
    void aFalsePositiveIsCountedAndReachesNoApplication() {
        create(List.of("other"));
        Hearer member = joined(x, "g");
        Hearer bystander = joined(y, "other");
        network.fabric().tap((from, to, frame) -> {
            if (frame[0] == (byte) Codec.BLOOM) {
                Arrays.fill(frame, 27, 27 + frame[26], (byte) -1);
            }
            return frame;
        });

        Talker talker = source.talker("g").send(5);
        assertNothingLost(talker);

        assertThat(member.received(talker)).isEqualTo(5);
        assertThat(bystander.events()).isEmpty();
        assertThat(y.counter("bloom_false_positives")).isEqualTo(2);
    }

    @Test
    void onlyTheCreatorSendsAndNobodyTakesOver() {
        Hearer hearer = joined(x, "g");
        assertThat(network.await(x.talker("g").send(1).finish()).refusal().code())
                .isEqualTo(Refusal.Code.DENIED);
        assertThat(network.await(y.talker("g").send(1).finish()).refusal().code())
                .isEqualTo(Refusal.Code.DENIED);
        assertThat(network.await(z.create("g", TreeKind.BLOOM, Delivery.LIVE))
                        .refusal()
                        .code())
                .isEqualTo(Refusal.Code.CONFLICT);
        assertThat(network.await(z.create("h", TreeKind.BLOOM, Delivery.RELIABLE))
                        .refusal()
                        .text())
                .contains("always live");
        assertThat(hearer.events()).isEmpty();

        source.talker("g").send(1);
        network.runFor(ofSeconds(1));
        source.crash();
        network.await(
                "the sender is lost", () -> !hearer.events(Hearer.Kind.LOST).isEmpty());
        assertThat(network.owners("g")).containsExactly("source");

        source.start();
        Talker again = source.talker("g").send(5);
        network.await("it is heard again", () -> hearer.received(again) == 5);
    }

    @Test
    void aGroupFoundedWhileTheSourceWasAwayYieldsToIt() {
        source.crash();
        network.runFor(ofSeconds(150));
        Hearer hearer = joined(x, "g");
        joined(y, "g");
        assertThat(network.owners("g")).containsExactly("x");

        source.start();
        network.await("one group", () -> network.owners("g").equals(Set.of("source")));
        Talker talker = source.talker("g").send(5);

        network.await("it is heard", () -> hearer.received(talker) == 5);
    }

    @Test
    void deletingEndsEveryJoinEvenOneThatWasCutOff() {
        Hearer near = joined(x, "g");
        Hearer away = joined(y, "g");
        create(List.of("other"));
        y.goOffline();

        assertThat(network.await(z.delete("g")).isOk()).isTrue();
        network.runFor(ofSeconds(5));
        y.comeOnline();

        network.await("both are told", () -> near.ending() != null && away.ending() != null);
    }

    @Test
    void moreDestinationsThanAFilterHoldsAreSplitOverCopiesAndEachHearsOnce() {
        List<Host> crowd =
                IntStream.range(0, 80).mapToObj(i -> network.add("h" + i)).toList();
        network.fabric().setRtts((from, to) -> 5);
        crowd.forEach(host -> host.tuning().mesh(MeshMode.STATIC).peers(relay));
        List<Hearer> hearers =
                crowd.stream().map(host -> host.start().join("g")).toList();
        network.await("all join", () -> hearers.stream().allMatch(Hearer::hasJoined));
        source.nic().traffic().reset();

        assertNothingLost(source.talker("g").size(10_000).send(100));

        assertThat(Math.round(source.nic().traffic().dataBytes() / 1e6)).isEqualTo(2);
    }
}
