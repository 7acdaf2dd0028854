package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Seek;

class CaptureTest {
    /** The routers of TOMOON's figure 1, on each host's way to s. Each cable takes 10 ms there and back. */
    private static final Map<String, String> WAYS =
            Map.of("s", "S", "a", "ADFS", "d", "DFS", "f", "FS", "b", "BCEGS", "c", "CEGS", "e", "EGS", "g", "GS");

    private SimulatedNetwork network;

    @Test
    void aJoinIsCopiedOnceToEachMemberRegisteredOnItsPath() {
        onThePapersRouters(1, "a", "d", "c", "g");
        Overheard overheard = new Overheard(network);

        join("b");

        assertThat(copiesOfJoin(overheard, "b")).containsExactlyInAnyOrder("c", "g");
        assertThat(parentOf("b")).isEqualTo("c");
        assertThat(candidatesOf(overheard, "b")).containsExactly("c", "g", "s");
    }

    @Test
    void aWiderRangeCapturesJoinsThatPassFartherAway() {
        onThePapersRouters(3, "a", "d", "c", "g");
        Overheard overheard = new Overheard(network);

        join("b");

        assertThat(copiesOfJoin(overheard, "b")).containsExactlyInAnyOrder("c", "g", "d");
    }

    @Test
    void aMemberMovesUnderANewcomerOnItsPathAndLosesNothing() {
        onThePapersRouters(1, "a", "f");
        assertThat(parentOf("a")).isEqualTo("f");
        Talker talker = network.host("s").talker("g").perSecond(200);

        network.host("d").join("g");

        assertThat(awaitWithNoLoop(Map.of("a", "d", "d", "f", "f", "s"))).isLessThan(ofSeconds(15));
        Scenes.assertNothingLost(network, talker);
        assertThat(network.hearers())
                .allSatisfy(each -> assertThat(each.longestPause()).isLessThan(ofMillis(50)));
    }

    @Test
    void fakeRequestsGoOnAndThoseWhoKnowTheSenderDoNotAnswer() {
        onThePapersRouters(1, "f", "d", "a");
        Overheard overheard = new Overheard(network);

        network.runFor(ofMinutes(1));

        List<Long> times = overheard.of(Seek.class).stream()
                .filter(said -> said.from().equals("a") && said.what().fake())
                .map(Overheard.Said::at)
                .toList();
        assertThat(times).hasSizeGreaterThanOrEqualTo(4);
        assertThat(IntStream.range(1, times.size()).mapToLong(i -> times.get(i) - times.get(i - 1)))
                .allMatch(gap -> gap <= ofSeconds(15).toNanos());
        assertThat(overheard.of(Captured.class)).anyMatch(said -> said.to().equals("d"));
        assertThat(overheard.of(Offer.class)).isEmpty();
    }

    @Test
    void withNoRoutersOnlyAParentWithinTheDetourWillDo() {
        // By way of aside, which is the nearest, m would be 26 ms farther from the source; by way of between, 2 ms.
        onAPlane(Map.of("s", at(0, 0), "m", at(100, 0), "aside", at(90, 30), "between", at(50, -10)));
        join("aside");
        join("m");
        assertThat(parentOf("m")).isEqualTo("s");

        join("between");

        network.await("m moves", () -> parentOf("m").equals("between"));
    }

    @Test
    void aNewcomerDoesNotStayUnderAMemberThatLiesBehindIt() {
        onAPlane(Map.of("s", at(0, 0), "far", at(100, 0), "near", at(85, 0)));
        join("far");
        network.runFor(ofSeconds(20));

        network.host("near").join("g");

        awaitWithNoLoop(Map.of("near", "s", "far", "near"));
    }

    @Test
    void ofTwoEquallyCloseTheOneCloserToTheSourceIsTaken() {
        onAPlane(Map.of("s", at(0, 0), "m", at(100, 0), "outer", at(96, 9), "inner", at(90, 0)));
        join("outer");
        join("inner");
        Overheard overheard = new Overheard(network);

        join("m");

        assertThat(candidatesOf(overheard, "m")).containsExactly("inner", "outer", "s");
        assertThat(parentOf("m")).isEqualTo("inner");
    }

    @Test
    void aMemberWithNoSpareFanoutDoesNotAnswer() {
        plane(Map.of("s", at(0, 0), "relay", at(80, 0), "first", at(100, 20), "second", at(100, -20)));
        network.host("relay").tuning().fanout(1);
        create();
        join("relay");
        join("first");
        Overheard overheard = new Overheard(network);

        join("second");

        assertThat(copiesOfJoin(overheard, "second")).contains("relay");
        assertThat(overheard.of(Offer.class)).noneMatch(said -> said.from().equals("relay"));
        assertThat(network.parents("g")).isEqualTo(Map.of("relay", "s", "first", "relay", "second", "s"));
    }

    @Test
    void anOrphanTakesItsBestCandidateBeforeTheOwnerCouldAnswerAndThenAdjusts() {
        onAPlane(Map.of("s", at(0, 0), "spare", at(260, 0), "parent", at(280, 0), "m", at(300, 0)));
        List.of("spare", "parent", "m").forEach(this::join);
        assertThat(parentOf("m")).isEqualTo("parent");
        Talker talker = network.host("s").talker("g").perSecond(100);

        network.host("parent").crash();

        assertThat(network.await("m is taken in", () -> parentOf("m").equals("spare")))
                .isLessThan(ofMillis(100));
        network.runFor(ofSeconds(3));
        assertThat(parentOf("m")).isEqualTo("spare");
        network.host("parent").start().join("g");
        awaitWithNoLoop(Map.of("spare", "s", "parent", "spare", "m", "parent"));
        Scenes.assertNothingLost(network, talker);
    }

    @Test
    void orphansThatAreEachOthersBestCandidatesMakeNoLoop() {
        plane(Map.of("s", at(0, 0), "parent", at(97, 0), "left", at(100, 3), "right", at(100, -3)));
        create();
        List.of("parent", "left", "right").forEach(this::join);
        assertThat(network.parents("g")).containsEntry("left", "parent").containsEntry("right", "parent");

        network.host("parent").crash();

        assertThat(network.runUntil(ofSeconds(20), this::hasLoop)).isFalse();
        assertThat(TreeCheck.faults(network, "g")).isEmpty();
    }

    private void onThePapersRouters(int range, String... members) {
        network = new SimulatedNetwork(1, List.of("s", "a", "b", "c", "d", "e", "f", "g"), (from, to) -> {
            String one = WAYS.get(from.name());
            String other = WAYS.get(to.name());
            long shared =
                    one.chars().filter(router -> other.indexOf(router) >= 0).count();
            return 2 + 10.0 * (one.length() + other.length() - 2 * shared);
        });
        network.fabric().setRouters((from, to) -> {
            // A router answers from the interface that faces the hop before it.
            String way = from.name() + WAYS.get(from.name());
            return IntStream.range(1, way.length())
                    .mapToObj(i -> way.substring(i - 1, i + 1))
                    .toList();
        });
        network.hosts().forEach(host -> host.tuning().captureHops(range));
        create();
        List.of(members).forEach(this::join);
        network.runFor(ofSeconds(10));
    }

    private record Place(double x, double y) {}

    private static Place at(double x, double y) {
        return new Place(x, y);
    }

    private void plane(Map<String, Place> places) {
        network = new SimulatedNetwork(1, List.copyOf(new TreeSet<>(places.keySet())), (from, to) -> {
            Place one = places.get(from.name());
            Place other = places.get(to.name());
            return Math.hypot(one.x - other.x, one.y - other.y);
        });
    }

    private void onAPlane(Map<String, Place> places) {
        plane(places);
        create();
    }

    private void create() {
        network.start().await(network.host("s").create("g", TreeKind.CAPTURE, Delivery.RELIABLE));
    }

    private void join(String name) {
        network.host(name).join("g");
        network.runFor(ofSeconds(6));
    }

    private String parentOf(String name) {
        return network.parents("g").getOrDefault(name, "");
    }

    private Duration awaitWithNoLoop(Map<String, String> parents) {
        return network.await("the tree " + parents, () -> {
            assertThat(hasLoop()).as("a loop in %s", network.parents("g")).isFalse();
            return network.parents("g").equals(parents);
        });
    }

    private boolean hasLoop() {
        Map<String, String> parents = network.parents("g");
        return parents.keySet().stream()
                .anyMatch(name -> Stream.iterate(name, Objects::nonNull, parents::get)
                        .skip(parents.size() + 1L)
                        .findAny()
                        .isPresent());
    }

    /** The owner's copy to itself is not on the wire. */
    private static List<String> copiesOfJoin(Overheard overheard, String joiner) {
        return overheard.of(Captured.class).stream()
                .filter(said -> said.what().joiner().name().equals(joiner)
                        && !said.what().fake())
                .map(Overheard.Said::to)
                .toList();
    }

    private List<String> candidatesOf(Overheard overheard, String member) {
        Map<NodeId, String> names = network.hosts().stream().collect(Collectors.toMap(Host::id, Host::name));
        return overheard.of(Probe.class).stream()
                .filter(said -> said.from().equals(member))
                .reduce((earlier, later) -> later)
                .orElseThrow()
                .what()
                .report()
                .candidates()
                .stream()
                .map(names::get)
                .toList();
    }
}
