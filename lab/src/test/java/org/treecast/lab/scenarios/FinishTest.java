package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.FinishCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.DeliveryReport.Outcome;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Message;

/** A success rests on a receipt from each member, and whoever lacks a part is named. */
class FinishTest {
    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void aFileThatFillsEveryUplinkDeposesNobodyAndIsHeldWhenItIsConfirmed(long seed) {
        SimulatedNetwork network = Scenes.scattered(seed, 8).start();
        FinishCheck check = new FinishCheck(network);
        network.await(network.host("h0").create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        network.runFor(ofSeconds(5));
        network.hosts().forEach(host -> host.nic().throttle(1e6, 1e8));

        Result<Long> finished =
                network.host("h0").talker("g").size(100_000).send(100).finish();
        network.runUntil(ofMinutes(3), finished::isDone);

        assertThat(finished.isOk()).isTrue();
        assertThat(check.faults()).isEmpty();
        assertThat(network.hosts()).allMatch(host -> host.counter("takeovers") == 0);
    }

    @Test
    void anOwnerThatFreezesUnderLoadIsStillReplaced() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        chain.host("a").nic().throttle(1e6, 1e8);
        chain.host("a").talker("g").size(100_000).send(300);
        chain.network().runFor(ofSeconds(2));

        chain.host("a").freeze();

        assertThat(chain.network()
                        .await("a new owner", () -> chain.network().owners("g").equals(Set.of("b"))))
                .isLessThan(ofSeconds(8));
    }

    @Test
    void aShortBurstDoesNotSlowTheDetectionOfAFrozenRelay() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d");
        chain.host("b").nic().throttle(2e6, 1e8);
        chain.host("a").talker("g").perSecond(100);
        chain.host("a").talker("g").size(50_000).send(10);
        chain.network().runFor(ofSeconds(2));

        chain.host("b").freeze();
        chain.network().runFor(ofSeconds(8));

        assertThat(chain.longestPause("c", "d")).isLessThan(ofMillis(1500));
    }

    @Test
    void aSenderWhoseNeighboursHaveAllMovedAwayNeitherRunsOnNorSucceeds() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
        network.hosts().forEach(host -> host.tuning().history(8 << 20));
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        Host sender = chain.host("a");
        int[] label = {0};
        network.fabric().tap((from, to, frame) -> {
            if (from == chain.host("b") && to == sender && decode(frame) instanceof Frame.Receipts receipts) {
                label[0] = receipts.label();
            }
            return frame;
        });
        Talker talker = sender.talker("g").size(100_000).send(1);
        network.runFor(ofSeconds(1));

        // The last that the sender hears is that its one neighbour has another parent.
        chain.host("b").inject(sender, encode(new Frame.Disconnect(label[0], Frame.Parting.MOVED)));
        network.runFor(ofMillis(10));
        network.fabric().partition(List.of(sender), network.hosts("b", "c"));
        Result<Long> finished = talker.send(200).finish();
        network.runFor(ofSeconds(8));

        assertThat(talker.sent() * 100_000L).as("half the history").isLessThan(5 << 20);
        assertThat(network.await(finished).refusal().text()).startsWith("left behind: b, c;");
    }

    @Test
    void aNewcomerThatTakesOverWithNoTableNamesThoseThatItKnowsOf() {
        SimulatedNetwork network =
                SimulatedNetwork.line("a", "b", "c", "d", "e", "f").start();
        network.await(network.host("a").create("g", TreeKind.MST, Delivery.RELIABLE));
        network.host("b").join("g");
        network.runFor(ofSeconds(3));
        network.hosts("a", "b").forEach(Host::goOffline);

        Result<Long> finished =
                network.await(network.host("f").talker("g").send(1).finish());

        assertThat(finished.refusal().text()).startsWith("left behind: a, b;");
    }

    @Test
    void aSenderThatGetsNoListOfTheMembersSaysSo() {
        Scenes.Chain chain = Scenes.chain("a", "b");
        chain.network()
                .fabric()
                .tap((from, to, frame) -> decode(frame) instanceof Frame.Routed routed
                                && Codec.decodeMessage(routed.message()) instanceof Message.MemberList
                        ? new byte[] {(byte) 200}
                        : frame);

        Refusal refusal = chain.network()
                .await(chain.host("b").talker("g").send(1).finish())
                .refusal();

        assertThat(refusal.code()).isEqualTo(Refusal.Code.UNREACHABLE);
        assertThat(refusal.text()).contains("the owner of g does not answer");
    }

    @ParameterizedTest
    @EnumSource(names = {"BALANCED", "BLOOM"})
    void aMemberThatIsAwayIsNamedByEveryStreamAndWaitedForOnce(TreeKind tree) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c").start();
        network.await(network.host("a").create("g", tree, Delivery.LIVE));
        network.allJoin("g");
        network.runFor(ofSeconds(3));
        network.host("c").freeze();
        network.await(network.host("a").talker("g").send(1).finish());
        network.runFor(ofSeconds(140));

        Result<Long> later = network.host("a").talker("g").send(1).finish();
        network.runFor(ofSeconds(1));

        assertThat(later.refusal().text()).startsWith("left behind: c;");
    }

    @Test
    void aDaemonThatRestartsIsNamedOnceAndThenIsNoMember() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c");
        Talker open = chain.host("a").talker("g").perSecond(10);
        chain.network().runFor(ofSeconds(1));
        chain.host("c").goOffline();
        chain.host("c").crash();
        chain.network().runFor(ofSeconds(3));
        chain.host("c").comeOnline();
        chain.host("c").start();
        chain.network().runFor(ofSeconds(3));

        assertThat(chain.network().await(open.finish()).refusal().text()).startsWith("left behind: c;");
        assertThat(chain.network()
                        .await(chain.host("a").talker("g").send(1).finish())
                        .isOk())
                .isTrue();
    }

    @ParameterizedTest
    @EnumSource
    void eachReceiversOwnWordReachesTheSender(TreeKind tree) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "plain", "writes", "refuses", "quits", "hangs", "late")
                .start();
        network.await(network.host("a").create("g", tree, tree == TreeKind.BLOOM ? Delivery.LIVE : Delivery.RELIABLE));
        network.host("plain").join("g");
        Map<String, Hearer> confirming = network.hosts("writes", "refuses", "quits", "hangs").stream()
                .collect(toMap(Host::name, host -> host.join("g").confirming()));
        network.runFor(ofSeconds(5));
        Talker talker = network.host("a").talker("g").send(1);
        network.runFor(ofSeconds(1));
        network.host("late").join("g");
        network.runFor(ofSeconds(4));

        Result<DeliveryReport> report = talker.send(1).finishAwaitingReceivers();
        network.runFor(ofSeconds(2));
        assertThat(report.isDone())
                .as("every daemon holds it, and no receiver has spoken")
                .isFalse();
        confirming.get("writes").confirm(talker, true);
        confirming.get("writes").leave();
        confirming.get("refuses").confirm(talker, false);
        confirming.get("quits").leave();

        assertThat(outcomes(network.await(report)))
                .isEqualTo(Map.of(
                        "plain", Outcome.RECEIVED,
                        "writes", Outcome.RECEIVED,
                        "refuses", Outcome.QUIT,
                        "quits", Outcome.QUIT,
                        "hangs", Outcome.STALLED,
                        "late", Outcome.LATE));
        assertThat(report.value().leftBehind()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b", "c", "d"})
    void aDaemonOfTheFirstReleaseMayBeAnywhereInTheTree(String name) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d");
        Host old = network.host(name);
        network.fabric().tap((from, to, frame) -> from == old || to == old ? withoutFeatures(frame) : frame);
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        FinishCheck check = new FinishCheck(network);

        Result<DeliveryReport> report =
                network.await(chain.host("b").talker("g").send(5).finishAwaitingReceivers());
        assertThat(report.value().leftBehind()).isEmpty();
        assertThat(report.value().unnamed()).isTrue();

        chain.host("d").freeze();
        assertThat(network.await(chain.host("b").talker("g").send(5).finish())
                        .refusal()
                        .text())
                .startsWith("left behind: d;");
        assertThat(check.faults()).isEmpty();
    }

    @ParameterizedTest
    @EnumSource(names = {"BALANCED", "BLOOM"})
    void aReceiverIsAwaitedForAsLongAsItSaysThatItWorksAndNoLongerWhateverElseIsSent(TreeKind tree) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b").start();
        network.await(network.host("a").create("g", tree, Delivery.LIVE));
        Hearer busy = network.allJoin("g").get("b").confirming();
        network.host("a").talker("g").perSecond(5);
        Result<DeliveryReport> report = network.host("a").talker("g").send(1).finishAwaitingReceivers();

        for (int i = 0; i < 20; i++) {
            network.runFor(ofSeconds(4));
            busy.keepWorking();
        }

        assertThat(report.isDone()).isFalse();
        assertThat(outcomes(network.await(report))).containsEntry("b", Outcome.STALLED);
    }

    @Test
    void aDaemonOfTheFirstReleaseThatHadItAllMayLeaveWhileOthersRead() {
        SimulatedNetwork network = SimulatedNetwork.line("b", "a", "old");
        Host old = network.host("old");
        network.fabric().tap((from, to, frame) -> from == old || to == old ? withoutFeatures(frame) : frame);
        network.start().await(network.host("a").create("g", TreeKind.MST, Delivery.RELIABLE));
        Map<String, Hearer> hearers = network.allJoin("g");
        hearers.get("b").confirming();
        Talker talker = network.host("a").talker("g").send(1);
        Result<DeliveryReport> report = talker.finishAwaitingReceivers();
        network.runFor(ofSeconds(1));
        hearers.get("old").leave();
        network.runFor(ofSeconds(5));

        hearers.get("b").confirm(talker, true);

        assertThat(network.await(report).value().unnamed()).isTrue();
        assertThat(report.value().leftBehind()).isEmpty();
    }

    @Test
    void aMemberThatLeftLongAgoIsNotMissedWhenTheLastOldDaemonGoes() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "old");
        Host old = network.host("old");
        network.fabric().tap((from, to, frame) -> from == old || to == old ? withoutFeatures(frame) : frame);
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        Talker talker = chain.host("a").talker("g").perSecond(1);
        network.runFor(ofSeconds(2));
        chain.hearer("b").leave();
        network.runFor(ofMinutes(4));
        chain.hearer("old").leave();
        network.runFor(ofSeconds(5));

        assertThat(network.await(talker.finish()).isOk()).isTrue();
    }

    @Test
    void aDeposedOwnersAbsentMemberIsStillNamed() {
        Scenes.Chain chain = Scenes.chain("a", "b", "c", "d", "e", "f");
        SimulatedNetwork network = chain.network();
        network.fabric().partition(network.hosts("a", "b", "c", "d"), network.hosts("e", "f"));
        network.await("a second owner", () -> network.owners("g").size() == 2);
        Host late = network.add("late");
        network.fabric().partition(List.of(late), network.hosts("e", "f"));
        network.await("it joins the first", late.start().join("g")::hasJoined);
        network.runFor(ofSeconds(2));
        late.freeze();
        network.fabric().heal();
        network.await("one owner", () -> network.owners("g").size() == 1);
        network.runFor(ofSeconds(30));

        assertThat(network.owners("g")).doesNotContain("a");
        assertThat(network.await(chain.host("f").talker("g").send(1).finish())
                        .refusal()
                        .text())
                .startsWith("left behind: late;");
    }

    @Test
    void aDaemonThatCannotGetIntoTheTreeIsOwedNothing() {
        Scenes.Chain chain = Scenes.chain("a", "b");
        Host outside = chain.network().add("c");
        chain.network()
                .fabric()
                .tap((from, to, frame) ->
                        from == outside && decode(frame) instanceof Frame.Connect ? new byte[] {(byte) 200} : frame);
        Hearer hopeful = outside.start().join("g");
        chain.network().runFor(ofSeconds(15));

        Result<Long> finished = chain.host("a").talker("g").send(1).finish();
        chain.network().runFor(ofSeconds(1));

        assertThat(hopeful.hasJoined()).isFalse();
        assertThat(finished.isOk()).isTrue();
    }

    @Test
    void aWaitingSenderFoundsTheGroupAndNoReceiverHearsOfIt() {
        SimulatedNetwork network = SimulatedNetwork.line("feed", "desk");
        network.hosts().forEach(host -> host.daemon().setRules("allow join", "allow create,send host=feed", "deny"));
        network.start();

        Membership waiting =
                network.host("feed").node().multicast().awaitReceivers(GroupRef.parse("g"), new Result<>());
        network.runFor(ofMinutes(1));
        Hearer desk = network.host("desk").join("g");
        network.await("the desk joins", desk::hasJoined);
        assertThat(network.host("feed").inspect().status().waitingSenders()).containsExactly("g");
        waiting.close();
        network.runFor(ofMinutes(1));

        assertThat(desk.events()).isEmpty();
        assertThat(network.host("feed").inspect().status().waitingSenders()).isEmpty();
    }

    private static Map<String, Outcome> outcomes(Result<DeliveryReport> report) {
        return report.value().members().stream()
                .collect(toMap(DeliveryReport.Member::name, DeliveryReport.Member::outcome));
    }

    private static byte[] withoutFeatures(byte[] frame) {
        ByteBuf rest = Unpooled.wrappedBuffer(frame);
        return Codec.decodeFrame(rest) instanceof Frame.Hello ? Arrays.copyOf(frame, rest.readerIndex()) : frame;
    }

    private static Frame decode(byte[] frame) {
        return Codec.decodeFrame(Unpooled.wrappedBuffer(frame));
    }

    private static byte[] encode(Frame frame) {
        ByteBuf buffer = Codec.encode(frame, UnpooledByteBufAllocator.DEFAULT);
        byte[] bytes = ByteBufUtil.getBytes(buffer);
        buffer.release();
        return bytes;
    }
}
