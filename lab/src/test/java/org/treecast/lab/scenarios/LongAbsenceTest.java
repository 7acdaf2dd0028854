package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.Refusal;

/** What a member gets when it comes back after much has happened, and what its absence costs the others. */
class LongAbsenceTest {
    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c");
    private final Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);

    @Test
    @Tag("slow")
    void aStreamThatTheOthersHaveForgottenIsNotBroughtBack() {
        Talker early = chain.host("a").talker("g").send(3);
        network.await(early.finish());
        chain.host("c").freeze();
        network.runFor(ofMinutes(4));
        sendShortStreams(5000);
        network.runFor(ofMinutes(1));

        chain.host("c").thaw();
        network.runFor(ofMinutes(1));

        assertThat(chain.hearers().values())
                .allSatisfy(hearer -> assertThat(hearer.events(early))
                        .extracting(Hearer.Observation::kind)
                        .containsExactly(
                                Hearer.Kind.MESSAGE, Hearer.Kind.MESSAGE, Hearer.Kind.MESSAGE, Hearer.Kind.DONE));
        assertThat(chain.hearer("c").events().keySet())
                .as("a gap stands for the streams of which not even the names are left")
                .filteredOn(sender -> sender.startsWith("?/"))
                .isNotEmpty();
        assertThat(chain.hearer("b").missed()).isZero();
    }

    @Test
    @Tag("slow")
    void shortStreamsGoOnPastAFrozenMemberAndEachNamesIt() {
        chain.host("c").freeze();
        network.runFor(ofSeconds(15));

        List<Result<Long>> outcomes = sendShortStreams(8500);

        assertThat(outcomes).allMatch(outcome -> outcome.refusal().text().startsWith("left behind: c;"));
        assertThat(chain.hearer("b").events(Hearer.Kind.DONE)).hasSize(8500);
        network.runFor(ofMinutes(4));
        assertThat(network.hosts("a", "b"))
                .allMatch(host -> host.inspect().status().historyBytes() == 0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aHostWhoseClockStoodStillIsToldOfEveryStreamThatItSleptThrough(boolean othersRestart) {
        chain.host("c").suspend();
        if (othersRestart) {
            network.hosts("a", "b").forEach(Host::crash);
            network.hosts("a", "b").forEach(host -> host.start().join("g"));
        }
        network.runFor(ofSeconds(20));
        Talker ended = chain.host("a").talker("g").send(7);
        Talker open = chain.host("b").talker("g").send(5);
        network.await(ended.finish());
        network.runFor(ofMinutes(10));

        chain.host("c").wake();
        network.runFor(ofMinutes(1));
        open.send(1).finish();
        network.runFor(ofSeconds(5));

        assertThat(DeliveryCheck.faults(network, (talker, number, listener, at) -> true))
                .isEmpty();
        assertThat(chain.hearer("c").missed()
                        + chain.hearer("c").events(Hearer.Kind.MESSAGE).size())
                .isEqualTo(13);
    }

    @Test
    void aStalledReceiverOfADeletedGroupStillGetsWhatWasConfirmed() {
        Hearer slow = chain.hearer("c");
        slow.stall();
        Talker talker = chain.host("a").talker("g").size(60_000).send(90);
        assertThat(network.await(talker.finish()).isOk()).isTrue();
        network.await(chain.host("a").delete("g"));
        network.runFor(ofMinutes(1));
        assertThat(slow.ending()).isNull();

        slow.resume();
        network.runFor(ofMillis(1));

        assertThat(slow.received(talker)).isEqualTo(90);
        assertThat(slow.events(Hearer.Kind.DONE)).hasSize(1);
        assertThat(slow.ending().code()).isEqualTo(Refusal.Code.NO_GROUP);
        assertThat(chain.host("c").inspect().bufferBytes()).isZero();
    }

    @Test
    void loneSmallMessagesFillTheWindowBeforeTheyFillTheHistory() {
        SimulatedNetwork small = SimulatedNetwork.line("a", "b");
        small.hosts().forEach(host -> host.tuning().history(512 << 10));
        Scenes.Chain pair = Scenes.chain(small, Delivery.RELIABLE);
        pair.hearer("b").stall();
        Talker talker = pair.host("a").talker("g").size(8).perSecond(999);
        small.runFor(ofSeconds(8));

        pair.hearer("b").resume();

        pair.assertNothingLost(talker);
    }

    private List<Result<Long>> sendShortStreams(int count) {
        network.invariants().thinOut();
        List<Result<Long>> outcomes = IntStream.range(0, count)
                .mapToObj(i -> {
                    network.runFor(ofMillis(i % 10 == 0 ? 10 : 0));
                    return chain.host("a").talker("g").send(1).finish();
                })
                .toList();
        network.await("all are answered", () -> outcomes.stream().allMatch(Result::isDone));
        return outcomes;
    }
}
