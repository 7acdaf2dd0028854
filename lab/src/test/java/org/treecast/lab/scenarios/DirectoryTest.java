package org.treecast.lab.scenarios;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;

class DirectoryTest {
    private static final Bytes ONE = new Bytes(new byte[] {1});
    private static final Bytes TWO = new Bytes(new byte[] {2});

    private final SimulatedNetwork network = Scenes.scattered(1, 8).start();

    private Directory at(String host) {
        return network.host(host).node().directory();
    }

    private List<Bytes> values(Consumer<Consumer<List<DirectoryRecord>>> question) {
        Result<List<DirectoryRecord>> outcome = new Result<>();
        question.accept(outcome::ok);
        return network.await(outcome).value().stream()
                .map(entry -> entry.value().orElseThrow())
                .toList();
    }

    private List<Bytes> lookup(String host, String key) {
        return values(answer -> at(host).lookup(key, 0, answer));
    }

    @Test
    void aRecordOutlastsManyLeases() {
        at("h1").publish("k", "", TWO);
        network.runFor(ofMinutes(10));
        assertThat(lookup("h4", "k")).containsExactly(TWO);
    }

    @Test
    void aCachedAnswerCostsNoMessage() {
        at("h1").publish("k", "", ONE);
        network.runFor(ofSeconds(1));
        lookup("h2", "k");
        network.host("h2").goOffline();

        assertThat(values(answer -> at("h2").lookup("k", ofSeconds(5).toNanos(), answer)))
                .containsExactly(ONE);
    }

    @Test
    void recordsSurviveTheLossOfAnyTwoDaemons() {
        IntStream.range(0, 50).forEach(i -> at("h7").publish("k" + i, "", ONE));
        network.runFor(ofSeconds(1));

        network.host("h0").crash();
        network.host("h3").freeze();

        IntStream.range(0, 50).forEach(i -> assertThat(lookup("h5", "k" + i)).containsExactly(ONE));
    }

    @Test
    void aRecordThatWasChangedOnTheWayIsNotBelieved() {
        Bytes secret = new Bytes(new byte[] {77, 77, 77, 77, 77, 77, 77, 77});
        network.fabric()
                .tap((from, to, frame) -> HexFormat.of()
                        .parseHex(HexFormat.of().formatHex(frame).replace("4d".repeat(8), "4e".repeat(8))));
        at("h1").publish("k", "", secret);
        network.runFor(ofSeconds(1));

        assertThat(lookup("h2", "k")).isEmpty();
        assertThat(network.hosts().stream()
                        .mapToLong(host -> host.counter("records_forged"))
                        .sum())
                .isPositive();
    }

    @Test
    void daemonsOffTheRosterKeepFewLinksAndStillReachEachOther() {
        SimulatedNetwork large = Scenes.scattered(2, 60).start();
        large.runFor(ofSeconds(60));
        List<Host> outsiders = large.hosts().stream()
                .filter(host -> host.inspect().status().links().size() <= 3)
                .toList();
        assertThat(outsiders).hasSizeGreaterThan(20);

        large.await(outsiders.get(0).create("g", TreeKind.MST, Delivery.RELIABLE));

        assertThat(outsiders)
                .allSatisfy(
                        host -> assertThat(large.await(host.tree("g")).value().owner())
                                .isEqualTo(outsiders.get(0).name()));
    }
}
