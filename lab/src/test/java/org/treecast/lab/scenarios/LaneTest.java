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
import static org.treecast.lab.scenarios.Broadcasts.untimed;
import static org.treecast.lab.scenarios.Broadcasts.video;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.PacketFaults;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/** The datagram lane on hard paths: loss, congestion, small MTUs, NATs, and UDP that comes and goes. */
class LaneTest {
    @ParameterizedTest
    @EnumSource(Delivery.class)
    void aGroupWithNoLatencyMovesToTheLaneWhileThePathLosesPackets(Delivery delivery) {
        SimulatedNetwork network = row(1, 3, 60);
        Hearer last = untimed(network, delivery).get(2);
        Talker talker = video(network, 2);
        network.runFor(ofSeconds(2));
        assertThat(lane(network.host("h0"), network.host("h1"))).isNull();

        lose(network, 0.05);
        network.runFor(ofSeconds(10));
        assertThat(lane(network.host("h1"), network.host("h2")).repairs()).isGreaterThan(50);
        assertThat(delays(last, talker).getMax()).isLessThan(500);

        lose(network, 0);
        network.runFor(ofSeconds(30));
        long byLane = network.host("h0").nic().traffic().datagramBytes();
        network.runFor(ofSeconds(2));
        finish(network, talker, last);

        assertThat(network.host("h0").nic().traffic().datagramBytes()).isEqualTo(byLane);
        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {125_000, 2_500_000})
    void aFileFillsALossyPathWithoutFloodingIt(int bytesPerSecond) {
        SimulatedNetwork network = row(2, 2, 100);
        Host sender = network.host("h0");
        network.fabric().throttle(sender, network.host("h1"), bytesPerSecond);
        Hearer far = untimed(network, Delivery.RELIABLE).get(1);
        lose(network, 0.05);
        sender.talker(GROUP).perSecond(10);
        network.await("the lane is up", () -> lane(sender, network.host("h1")) != null);

        Talker file = sender.talker(GROUP).size(bytesPerSecond / 100).send(1500);
        var sent = file.finish();

        assertThat(network.await("it is sent", sent::isDone)).isLessThan(ofSeconds(22));
        network.runFor(ofSeconds(1));
        assertThat(far.received(file)).isEqualTo(1500);
        assertThat(sender.nic().traffic().datagramBytes()).isLessThan((long) (1.3 * 15 * bytesPerSecond));
    }

    @ParameterizedTest
    @CsvSource({"100000, 10, 0", "400000, 100, 40", "1500000, 10, 0"})
    void largeMessagesKeepUpAtThreeQuartersOfALossyUplink(int bytesPerSecond, int rttMs, int reorderMs) {
        SimulatedNetwork network = row(2, 2, rttMs);
        Host sender = network.host("h0");
        sender.nic().throttle(bytesPerSecond, 1e8);
        Hearer far = untimed(network, Delivery.RELIABLE).get(1);
        sender.nic().setLossRate(0.05);
        sender.nic().setPacketFaults(PacketFaults.NONE.reordering(reorderMs == 0 ? 0 : 0.2, reorderMs));
        Talker talker = sender.talker(GROUP).size(bytesPerSecond * 3 / 40).perSecond(10);
        network.runFor(ofSeconds(10));
        long before = far.received(talker);

        network.runFor(ofSeconds(15));

        assertThat(far.received(talker) - before).isGreaterThan(142);
    }

    @Test
    void underCongestionItSendsLessNamesTheMemberAndRecovers() {
        SimulatedNetwork network = row(3, 2, 40);
        Host sender = network.host("h0");
        Hearer far = timed(network, 200).get(1);
        Talker talker = video(network, 10);
        network.runFor(ofSeconds(2));

        sender.nic().throttle(625_000, 1e8);
        network.runFor(ofSeconds(2));
        sender.nic().traffic().reset();
        long before = far.received(talker);
        network.runFor(ofSeconds(6));
        assertThat(sender.nic().traffic().datagramBytes()).isLessThan(6 * 680_000);
        assertThat(far.received(talker) - before).isGreaterThan(6 * 350);
        assertThat(sender.group(GROUP).orElseThrow().laggards()).containsExactly("h1");

        sender.nic().unthrottle();
        network.runFor(ofSeconds(3));
        long missed = far.missed();
        network.runFor(ofSeconds(2));
        assertThat(far.missed()).isEqualTo(missed);
    }

    @Test
    void itKeepsToADeclaredUplinkAndAFileYieldsToIt() {
        SimulatedNetwork network = row(4, 2, 40);
        Host sender = network.host("h0");
        sender.tuning().uplink(1_000_000);
        Hearer far = timed(network, 300).get(1);
        network.await(sender.create("files", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("files");
        lose(network, 0.05);
        Talker talker = video(network, 4);
        Talker file = sender.talker("files").size(500_000).send(100);
        network.runFor(ofSeconds(4));

        sender.nic().traffic().reset();
        network.runFor(ofSeconds(10));

        assertThat(sender.nic().traffic().datagramBytes()).isBetween(8_000_000L, 10_300_000L);
        assertThat(far.missed()).isZero();
        assertThat(delays(far, talker).getMax()).isLessThan(302);
        assertThat(file.sent()).isGreaterThan(10);
    }

    @ParameterizedTest
    @ValueSource(ints = {1280, 1420, 1500})
    void messagesOfAnySizeCrossAnyMtuToAHostBehindNat(int mtu) {
        SimulatedNetwork network = row(5, 2, 30);
        network.host("h1").behindNat();
        network.hosts().forEach(host -> host.nic().setPacketFaults(PacketFaults.NONE.withMtu(mtu)));
        Hearer far = timed(network, 1000).get(1);
        lose(network, 0.05);

        for (int size : List.of(8, 1316, 1400, 65_000, 1 << 20)) {
            Talker talker = network.host("h0").talker(GROUP).size(size).send(1);
            network.await(talker.finish());
            network.runFor(ofSeconds(1));
            assertThat(far.received(talker)).isOne();
        }

        assertThat(lane(network.host("h0"), network.host("h1")).packetBytes()).isBetween(mtu - 80, mtu - 28);
        assertThat(network.host("h0").nic().traffic().datagramBytes()).isGreaterThan(1 << 20);
    }

    @Test
    void itFollowsANatThatForgetsAndAHostThatMoves() {
        SimulatedNetwork network = row(6, 2, 30);
        Host viewer = network.host("h1").behindNat();
        Hearer far = timed(network, 1500).get(1);
        Talker talker = video(network, 1);
        network.runFor(ofSeconds(2));

        viewer.nic().forgetNatMappings();
        network.runFor(ofSeconds(3));
        assertThat(network.host("h0").counter("lanes_lost")).isZero();
        viewer.move(ofMillis(200));
        network.runFor(ofSeconds(4));
        finish(network, talker, far);

        assertThat(far.received(talker)).isEqualTo(talker.sent());
        assertThat(lane(network.host("h0"), viewer).up()).isTrue();
    }

    @Test
    void aReliableGroupLosesNothingWhenThePathNarrowsOrUdpStops() {
        SimulatedNetwork network = row(7, 2, 30);
        Host sender = network.host("h0");
        Host viewer = network.host("h1");
        Hearer far = untimed(network, Delivery.RELIABLE).get(1);
        lose(network, 0.03);
        Talker talker = video(network, 2);
        network.runFor(ofSeconds(3));

        sender.nic().setPacketFaults(PacketFaults.NONE.withMtu(1280));
        network.await("smaller packets are found", () -> lane(sender, viewer).packetBytes() == 1200);
        viewer.nic().blockUdp();
        network.await("the lane is down", () -> !lane(sender, viewer).up());
        long held = far.received(talker);
        network.runFor(ofSeconds(2));
        assertThat(far.received(talker)).isGreaterThan(held + 2 * 2 * PER_MBIT);
        viewer.nic().unblockUdp();
        network.await(
                "the lane is back",
                () -> lane(sender, viewer) != null && lane(sender, viewer).up());
        finish(network, talker, far);

        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
    }
}
