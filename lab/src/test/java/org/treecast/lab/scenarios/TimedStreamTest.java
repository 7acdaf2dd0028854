package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.scenarios.Broadcasts.GROUP;
import static org.treecast.lab.scenarios.Broadcasts.PER_MBIT;
import static org.treecast.lab.scenarios.Broadcasts.delays;
import static org.treecast.lab.scenarios.Broadcasts.finish;
import static org.treecast.lab.scenarios.Broadcasts.lane;
import static org.treecast.lab.scenarios.Broadcasts.lose;
import static org.treecast.lab.scenarios.Broadcasts.row;
import static org.treecast.lab.scenarios.Broadcasts.timed;
import static org.treecast.lab.scenarios.Broadcasts.video;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.PacketFaults;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.TimingInfo;

/** Groups with a latency: play-out, repair within the deadline, and standby parents. */
class TimedStreamTest {
    @Test
    void everyMemberOfALossyChainPlaysEachMessageALatencyAfterItWasSent() {
        SimulatedNetwork network = row(1, 4, 40);
        List<Hearer> hearers = timed(network, 300);
        lose(network, 0.03);

        Talker talker = video(network, 5);
        network.runFor(ofSeconds(15));
        finish(network, talker, hearers.get(3));

        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
        hearers.forEach(hearer -> assertPlaysAt(300, hearer, talker));
        TimingInfo last = network.host("h3").group(GROUP).orElseThrow().timing();
        assertThat(last.from()).isEqualTo("h2");
        assertThat(last.marginMs()).isBetween(0.0, 200.0);
        assertThat(last.neededMs()).isBetween(140L, 320L);
    }

    @Test
    void withTimeForOneRepairThatOneIsRepeated() {
        SimulatedNetwork network = row(2, 2, 100);
        Hearer far = timed(network, 200).get(1);
        lose(network, 0.05);

        Talker talker = video(network, 10);
        network.runFor(ofSeconds(15));
        finish(network, talker, far);

        // A single repair would leave one in 400.
        assertThat(far.missed()).isLessThan(talker.sent() / 4000);
        assertThat(network.host("h0").nic().traffic().datagramBytes()).isLessThan((long) (1.3 * 1316 * talker.sent()));
    }

    @Test
    void burstsReorderingAndDuplicatesCostNoMessage() {
        SimulatedNetwork network = row(3, 3, 30);
        Hearer last = timed(network, 400).get(2);
        lose(network, 0.04);
        PacketFaults faults = PacketFaults.NONE.inBursts(4).reordering(0.1, 8).duplicating(0.05);
        network.hosts().forEach(host -> host.nic().setPacketFaults(faults));

        Talker talker = video(network, 5);
        network.runFor(ofSeconds(12));
        finish(network, talker, last);

        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
        assertPlaysAt(400, last, talker);
        assertThat(network.host("h2").counter("lane_packets_replayed")).isPositive();
        assertThat(network.host("h0").counter("lane_repairs"))
                .as("overtaken is not lost")
                .isLessThan(talker.sent() / 14);
    }

    @Test
    void theLastMessageOfASparseStreamIsRepairedToo() {
        SimulatedNetwork network = row(4, 2, 60);
        Hearer far = timed(network, 350).get(1);
        lose(network, 0.1);

        Talker talker = network.host("h0").talker(GROUP).perSecond(5);
        network.runFor(ofSeconds(120));
        finish(network, talker, far);

        assertThat(far.received(talker)).isEqualTo(talker.sent());
        assertPlaysAt(350, far, talker);
    }

    @Test
    void clocksThatDriftApartAddNoDelay() {
        SimulatedNetwork network = row(5, 3, 30);
        Hearer last = timed(network, 200).get(2);
        network.host("h0").drift(-100);
        network.host("h2").drift(100);

        Talker talker = network.host("h0").talker(GROUP).perSecond(2);
        network.runFor(ofSeconds(1200));

        assertThat(delays(last, talker).getMin()).isGreaterThan(196);
        assertThat(delays(last, talker).getMax()).isLessThan(204);
    }

    @Test
    void aMemberThatIsTooFarGetsEachMessageAsItComesAndKnowsWhatItNeeds() {
        SimulatedNetwork network = row(6, 2, 240);
        Hearer far = timed(network, 50).get(1);

        Talker talker = video(network, 1);
        network.runFor(ofSeconds(5));
        finish(network, talker, far);

        assertThat(far.received(talker)).isEqualTo(talker.sent());
        assertPlaysAt(120, far, talker);
        TimingInfo timing = network.host("h1").group(GROUP).orElseThrow().timing();
        assertThat(timing.late()).isEqualTo(talker.sent());
        assertThat(timing.neededMs()).isBetween(120L, 160L);
    }

    @Test
    void whatAnOutageMakesTooLateIsAGapAndTheRestIsOnTime() {
        SimulatedNetwork network = row(7, 2, 40);
        Hearer far = timed(network, 150).get(1);
        Talker talker = video(network, 2);
        network.runFor(ofSeconds(3));

        network.fabric().partition(network.hosts("h0"), network.hosts("h1"));
        network.runFor(ofMillis(400));
        network.fabric().heal();
        network.runFor(ofSeconds(3));
        finish(network, talker, far);

        assertThat(far.missed()).isBetween(40L, 100L).isEqualTo(talker.sent() - far.received(talker));
        assertPlaysAt(150, far, talker);
        assertThat(network.host("h1").group(GROUP).orElseThrow().timing().missed())
                .isEqualTo(far.missed());
    }

    @Test
    void aRelayLosesItsChildrenOnlyIfItGoesOnFallingBehind() {
        SimulatedNetwork network = row(11, 3, 20);
        timed(network, 150);
        video(network, 5);
        network.runFor(ofSeconds(2));

        network.host("h1").nic().throttle(250_000, 1e9);
        network.runFor(ofMillis(1500));
        network.host("h1").nic().unthrottle();
        network.runFor(ofSeconds(10));
        assertThat(network.host("h1").counter("skips_for_latency")).isGreaterThan(1);
        assertThat(network.parents(GROUP)).containsEntry("h2", "h1");

        network.host("h1").nic().throttle(250_000, 1e9);
        network.runFor(ofSeconds(10));
        assertThat(network.parents(GROUP)).containsEntry("h2", "h0");
    }

    @ParameterizedTest
    @ValueSource(ints = {5, 500})
    void relaysThatDieOrFreezeCostThoseBehindThemNothing(int perSecond) {
        SimulatedNetwork network = row(8, 5, 15);
        Hearer last = timed(network, 400).get(4);
        lose(network, 0.01);
        Talker talker = network.host("h0").talker(GROUP).size(1316).perSecond(perSecond);

        network.runFor(ofSeconds(3));
        network.host("h2").freeze();
        network.runFor(ofSeconds(6));
        network.host("h1").goOffline();
        network.runFor(ofSeconds(6));
        long fed = network.host("h3").counter("standby_batches");
        network.runFor(ofSeconds(3));

        assertThat(last.missed()).isZero();
        assertThat(last.received(talker)).isGreaterThan(17L * perSecond);
        assertPlaysAt(400, last, talker);
        assertThat(network.host("h3").counter("standby_batches"))
                .as("the feed has ended")
                .isEqualTo(fed)
                .isPositive();
        assertThat(network.host("h4").counter("standby_batches"))
                .as("only an orphan asks")
                .isZero();
    }

    @Test
    void withNoUdpTheLinkCarriesTheGroupAndARelayMayStillFreeze() {
        SimulatedNetwork network = row(9, 3, 20);
        network.hosts().forEach(host -> host.nic().blockUdp());
        Hearer last = timed(network, 400).get(2);
        Talker talker = video(network, 2);

        network.runFor(ofSeconds(3));
        network.host("h1").freeze();
        network.runFor(ofSeconds(5));

        assertThat(last.missed()).isZero();
        assertThat(last.received(talker)).isGreaterThan(7L * 2 * PER_MBIT);
        assertPlaysAt(400, last, talker);
        assertThat(lane(network.host("h0"), network.host("h2")).up()).isFalse();
    }

    @Test
    void aStandbyParentFeedsNobodyWhomTheRulesKeepOut() {
        SimulatedNetwork network = row(10, 3, 20);
        timed(network, 400);
        video(network, 1);
        network.runFor(ofSeconds(2));

        network.host("h0").daemon().setRules("deny join host=h2");
        network.host("h1").freeze();
        network.runFor(ofSeconds(1));

        assertThat(network.host("h0").counter("standby_requests_refused")).isPositive();
        assertThat(network.host("h2").counter("standby_batches")).isZero();
    }

    private static void assertPlaysAt(int latencyMs, Hearer hearer, Talker talker) {
        assertThat(delays(hearer, talker).getMin()).isGreaterThan(latencyMs - 1);
        assertThat(delays(hearer, talker).getMax()).isLessThan(latencyMs + 2);
    }
}
