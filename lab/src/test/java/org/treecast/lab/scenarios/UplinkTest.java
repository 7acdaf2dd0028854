package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.lab.sim.TrafficMeter;
import org.treecast.overlay.event.GroupEvent;

/** Trees and shares of the uplink, where uplinks carry only a few copies. Rates are in Mbit/s. */
class UplinkTest {
    private static final int MBIT = 125_000;
    private static final double AMPLE = 1000;

    /** With headers, 1 Mbit/s is about this many messages of {@link #SIZE} a second. */
    private static final int PER_MBIT = 30;

    private static final int SIZE = 3900;

    private SimulatedNetwork network;
    private Map<String, Hearer> hearers;

    @Test
    void aLiveStreamSpreadsOverEqualUplinksAndTheTreeThenRests() {
        start(5, 5, 5, 5, 5, 5, 5, 5).join("tv", Delivery.LIVE);
        Talker tv = stream("h0", "tv", 2);
        network.runFor(ofSeconds(10));

        Map<String, String> settled = network.parents("tv");
        assertOnTime(tv, ofSeconds(30));

        assertThat(network.parents("tv")).isEqualTo(settled);
        assertThat(hearers.values()).allMatch(hearer -> hearer.missed() == 0);
        assertThat(network.hosts())
                .as("relays that make as many copies as fit")
                .filteredOn(host -> children(host.name(), "tv").size() == 2)
                .hasSizeGreaterThan(1);
    }

    @Test
    void weakMembersBecomeLeavesThoughTheOwnerIsOneAndAnotherSends() {
        start(1, 1, 10, 1, 5, 1, 10, 1).join("tv", Delivery.LIVE);
        Talker tv = stream("h4", "tv", 2);
        network.runFor(ofSeconds(20));

        assertOnTime(tv, ofSeconds(10));
        assertThat(List.of("h0", "h1", "h3", "h5", "h7")).allMatch(weak -> degree(weak, "tv") == 1);
    }

    @Test
    void twoSendersShareOneTree() {
        start(5, 5, 5, 5, 5, 5).join("talk", Delivery.LIVE);
        Talker one = stream("h1", "talk", 1);
        Talker other = stream("h4", "talk", 1);
        network.runFor(ofSeconds(12));

        assertOnTime(one, ofSeconds(5));
        assertOnTime(other, ofSeconds(5));
    }

    @Test
    void twoGroupsShareTheUplinks() {
        start(5, 5, 5, 5, 5, 5, 5).join("one", Delivery.LIVE);
        Map<String, Hearer> first = hearers;
        join("other", Delivery.LIVE);
        Talker one = stream("h0", "one", 1);
        Talker other = stream("h0", "other", 1);
        network.runFor(ofSeconds(20));

        assertOnTime(other, ofSeconds(5));
        hearers = first;
        assertOnTime(one, ofSeconds(5));
    }

    @Test
    void aRelayWhoseUplinkShrinksLosesItsChildren() {
        start(3, 10, 10, 10, 10).join("tv", Delivery.LIVE);
        Talker tv = stream("h0", "tv", 2);
        network.runFor(ofSeconds(10));
        String relay = children("h0", "tv").get(0);

        throttle(relay, 1);
        network.runFor(ofSeconds(15));

        assertThat(degree(relay, "tv")).isOne();
        assertOnTime(tv, ofSeconds(10));
        assertThat(hearers.values()).allMatch(hearer -> hearer.missed() == 0);
    }

    @Test
    void whereNoTreeFitsTheRestAreToldAndAreServedOnceAnUplinkRecovers() {
        start(5, 1, 1, 1, 1).join("tv", Delivery.LIVE);
        Talker tv = stream("h0", "tv", 2);
        network.runFor(ofSeconds(20));

        List<String> served = children("h0", "tv");
        assertThat(served).hasSize(2);
        assertOnTime(tv, ofSeconds(10), served);
        for (Host host : network.hosts()) {
            assertThat(host.events().contains(new GroupEvent.StreamStarved("tv"))
                            || host.index() == 0
                            || served.contains(host.name()))
                    .as("%s is served or told", host)
                    .isTrue();
        }

        throttle("h3", 20);
        network.runFor(ofSeconds(60));

        assertOnTime(tv, ofSeconds(10));
    }

    @Test
    void oneThinPathIsReplacedAndNotTakenForTheUplink() {
        start(AMPLE, AMPLE, AMPLE, AMPLE).join("tv", Delivery.LIVE);
        String parent = network.parents("tv").get("h3");
        network.fabric().throttle(network.host(parent), network.host("h3"), MBIT);
        Talker tv = stream("h0", "tv", 2);
        network.runFor(ofSeconds(15));

        assertThat(network.parents("tv").get("h3")).isNotEqualTo(parent);
        assertThat(children(parent, "tv")).doesNotContain("h3");
        assertOnTime(tv, ofSeconds(10));
    }

    @Test
    void onAnAmpleNetworkAStreamMovesNobodyAndNothingIsPadded() {
        start(AMPLE, AMPLE, AMPLE, AMPLE, AMPLE, AMPLE).join("tv", Delivery.LIVE);
        Map<String, String> before = network.parents("tv");

        assertOnTime(stream("h0", "tv", 4), ofSeconds(10));

        assertThat(network.parents("tv")).isEqualTo(before);
        assertThat(network.hosts()).allMatch(host -> host.counter("uplink_trials") == 0);
    }

    @Test
    void aFileGoesDownAChainWhereUplinksAreEqual() {
        start(20, 20, 20, 20, 20, 20).join("files", Delivery.RELIABLE);

        Result<Long> sent =
                network.host("h0").talker("files").size(60_000).send(500).finish();
        Duration took = network.await("the file is sent", sent::isDone);

        assertThat(network.hosts()).allMatch(host -> degree(host.name(), "files") <= 2);
        assertThat(took).as("one copy takes 12.6 s").isLessThan(ofSeconds(15));
    }

    @Test
    void thePlanForAFileWaitsForTheTrialsAndSoMovesTheMembersOnce() {
        start(20, 2, 20, 2, 20, 2, 20, 2).join("files", Delivery.RELIABLE);
        long before = network.host("h0").counter("rebuilds");

        network.host("h0").talker("files").size(30_000).send(1000);
        network.runFor(ofSeconds(8));

        assertThat(List.of("h1", "h3", "h5", "h7")).allMatch(weak -> degree(weak, "files") == 1);
        assertThat(network.host("h0").counter("rebuilds") - before).isOne();
    }

    @Test
    void aSenderThatIsWeakerThanItsRelaysDoesNotMakeThemSeemWeak() {
        start(100, 66, 10, 100, 10, 100, 10, 10).join("files", Delivery.RELIABLE);

        Talker file = network.host("h1").talker("files").size(30_000).send(10_000);
        network.runFor(ofSeconds(5));

        assertThat(leastRate(file, 30_000))
                .as("of the 50 that the best tree carries")
                .isGreaterThan(45);
    }

    @Test
    void aFileSpeedsUpOnceItsSendersUplinkRecovers() {
        start(20, 8, 20, 20, 20, 20, 20, 20).join("files", Delivery.RELIABLE);
        Talker file = network.host("h1").talker("files").size(30_000).send(10_000);
        network.runFor(ofSeconds(10));

        throttle("h1", 20);
        network.runFor(ofSeconds(10));

        assertThat(leastRate(file, 30_000)).as("of the 20 that a chain carries").isGreaterThan(18);
    }

    @Test
    void aMemberWhoseReceiverIsDoneStaysUntilTheOthersHaveTheFile() {
        start(AMPLE, AMPLE, AMPLE).join("files", Delivery.RELIABLE);
        network.host("h2").nic().throttle(AMPLE * MBIT, 4.0 * MBIT);
        Talker file = network.host("h0").talker("files").size(30_000).send(60);
        Result<Long> sent = file.finish();
        network.await("h1 has it", () -> hearers.get("h1").received(file) == 60);

        hearers.get("h1").leave();
        network.runFor(ofSeconds(2));
        assertThat(sent.isDone()).isFalse();
        assertThat(network.parents("files")).containsKey("h1");

        network.await("the file is sent", sent::isDone);
        network.await("h1 leaves", () -> network.host("h1").group("files").isEmpty());
    }

    @Test
    void aDeclaredRateIsNeverExceededWhateverTheStrategy() {
        network = SimulatedNetwork.line("h0", "h1", "h2");
        network.host("h0").tuning().uplink(2 * MBIT);
        network.start().await(network.host("h0").create("files", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("files");
        network.host("h0").talker("files").size(1 << 20).send(100);

        for (int second = 0; second < 10; second++) {
            TrafficMeter traffic = network.host("h0").nic().traffic();
            traffic.reset();
            network.runFor(ofSeconds(1));
            assertThat(traffic.dataBytes() + traffic.controlBytes()).isBetween(3L * MBIT / 2, 2L * MBIT);
        }
    }

    @Test
    void aLiveStreamPassesFilesAndTheFilesShareTheRestByBytes() {
        start(6, AMPLE, AMPLE, AMPLE);
        network.await(network.host("h0").create("tv", TreeKind.BALANCED, Delivery.LIVE));
        hearers = Map.of("h1", network.host("h1").join("tv"));
        Hearer large = network.host("h1").join("large");
        Hearer small = network.host("h3").join("small");
        network.runFor(ofSeconds(3));
        Talker tv = stream("h0", "tv", 3);
        Talker ofLarge = network.host("h0").talker("large").size(250_000).send(1000);
        Talker ofSmall = network.host("h0").talker("small").size(1000).send(100_000);

        assertOnTime(tv, ofSeconds(20));

        assertThat(large.received(ofLarge) * 250.0 / small.received(ofSmall)).isBetween(0.8, 1.25);
        assertThat(small.received(ofSmall)).as("of 3,500 that fit").isGreaterThan(3000);
    }

    /** Hosts h0, h1 and so on, a few milliseconds apart. */
    private UplinkTest start(double... uplinks) {
        network = new SimulatedNetwork(
                1,
                IntStream.range(0, uplinks.length).mapToObj(i -> "h" + i).toList(),
                (from, to) -> 10 + 2 * Math.abs(from.index() - to.index()));
        network.invariants().thinOut();
        network.hosts().forEach(host -> throttle(host.name(), uplinks[host.index()]));
        network.start();
        return this;
    }

    private void throttle(String host, double uplink) {
        network.host(host).nic().throttle(uplink * MBIT, AMPLE * MBIT);
    }

    private void join(String group, Delivery delivery) {
        network.await(network.host("h0").create(group, TreeKind.BALANCED, delivery));
        hearers = network.allJoin(group);
        network.runFor(ofSeconds(8));
    }

    private Talker stream(String host, String group, int mbit) {
        return network.host(host).talker(group).size(SIZE).perSecond(mbit * PER_MBIT);
    }

    private List<String> children(String host, String group) {
        return network.host(host).group(group).orElseThrow().children();
    }

    private int degree(String host, String group) {
        return children(host, group).size() + (network.parents(group).containsKey(host) ? 1 : 0);
    }

    /** What the member that has least gains in the next ten seconds. */
    private double leastRate(Talker file, int messageBytes) {
        LongSupplier least = () -> hearers.values().stream()
                .mapToLong(hearer -> hearer.received(file))
                .min()
                .orElseThrow();
        long before = least.getAsLong();
        network.runFor(ofSeconds(10));
        return (least.getAsLong() - before) * messageBytes / 10.0 / MBIT;
    }

    private void assertOnTime(Talker talker, Duration period) {
        assertOnTime(talker, period, hearers.keySet());
    }

    /** Runs for the period, in which each message must reach each of these hosts within 400 ms. */
    private void assertOnTime(Talker talker, Duration period, Collection<String> hosts) {
        long first = talker.sent() + 1;
        network.runFor(period);
        long last = talker.sent();
        network.runFor(ofMillis(400));
        for (String host : hosts) {
            assertThat(hearers.get(host).events(talker).stream()
                            .filter(heard -> heard.kind() == Hearer.Kind.MESSAGE
                                    && heard.first() >= first
                                    && heard.first() <= last)
                            .filter(heard -> heard.at() - talker.sentAt(heard.first())
                                    <= ofMillis(400).toNanos())
                            .count())
                    .as("messages on time at %s, in the tree %s", host, network.parents(talker.group()))
                    .isEqualTo(last - first + 1);
        }
    }
}
