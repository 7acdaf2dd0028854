package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Delivery;
import org.treecast.config.MeshMode;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.ChildrenRecord;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Frame.LinkState;

class RoutedTreeTest {
    private static final String LONG_FORK = "s-pass:20 pass-fork:20 fork-way:20 way-a:20 fork-b:20";
    private static final Map<String, String> FORKED = Map.of("fork", "s", "a", "fork", "b", "fork");

    /** The way to a by the upper daemon is a little shorter than by the lower. */
    private static final String RING = "s-upper:20 s-lower:24 upper-a:20 lower-a:24";

    private SimulatedNetwork network;

    @ParameterizedTest
    @EnumSource(names = {"LCP", "LA_LCP"})
    void aDaemonWithNoReceiverBranchesAndThoseBetweenKeepNoState(TreeKind tree) {
        mesh(LONG_FORK);
        form(tree, "a", "b");
        awaitTree(FORKED);

        assertThat(copiesSent()).isEqualTo(Map.of("s", 1L, "pass", 1L, "fork", 2L, "way", 1L, "a", 0L, "b", 0L));
        assertThat(network.host("fork").group("g").orElseThrow().receivers()).isZero();
        assertThat(network.hosts("pass", "way"))
                .allSatisfy(host -> assertThat(host.inspect().status().groups()).isEmpty());
    }

    @Test
    void theMembersAndTheTreeAreInTheDirectory() {
        mesh(LONG_FORK);
        form(TreeKind.LCP, "a", "b");
        awaitTree(FORKED);

        assertThat(records("members/g"))
                .extracting(DirectoryRecord::writer)
                .containsExactlyInAnyOrderElementsOf(ids("s", "a", "b"));
        assertThat(storedChildren("s")).isEqualTo(ids("fork"));
        assertThat(storedChildren("fork")).containsExactlyInAnyOrderElementsOf(ids("a", "b"));
        assertThat(storedChildren("a")).isEmpty();
    }

    @Test
    void aBranchPointGoesWhenOnlyOneBranchIsLeft() {
        mesh(LONG_FORK);
        form(TreeKind.LCP, "a", "b");
        awaitTree(FORKED);
        Talker talker = network.host("s").talker("g").perSecond(100);

        network.hearers().get(1).leave();

        awaitTree(Map.of("a", "s"));
        network.await("the fork forgets", () -> network.host("fork").group("g").isEmpty());
        Scenes.assertNothingLost(network, talker);
        assertThat(records("members/g"))
                .extracting(DirectoryRecord::writer)
                .containsExactlyInAnyOrderElementsOf(ids("s", "a"));
        assertThat(storedChildren("fork")).isEmpty();
    }

    @Test
    void lookingAheadBranchesLaterWhereThatCostsLess() {
        String kite = "s-a:36 s-b:36 s-fork:20 fork-a:20 fork-b:20";
        mesh(kite);
        form(TreeKind.LCP, "a", "b");
        network.runFor(ofSeconds(10));
        assertThat(network.parents("g")).isEqualTo(Map.of("a", "s", "b", "s"));

        mesh(kite);
        form(TreeKind.LA_LCP, "a", "b");
        awaitTree(FORKED);
    }

    @Test
    void aMessagePushedBeforeTheTreeIsBuiltArrives() {
        mesh(LONG_FORK);
        network.await(network.host("s").create("g", TreeKind.LA_LCP, Delivery.RELIABLE));
        network.hosts("a", "b").forEach(host -> host.join("g"));
        network.await("both join", () -> network.hearers().stream().allMatch(Hearer::hasJoined));

        // This sender is in no tree, and has never heard of the group.
        Talker talker = network.host("way").talker("g").send(1);

        Scenes.assertNothingLost(network, talker);
        assertThat(network.hearers())
                .allSatisfy(each -> assertThat(each.received(talker)).isOne());
    }

    @Test
    void routesHealRoundADaemonThatDiesAndReturnWhenItDoes() {
        mesh(RING);
        form(TreeKind.LCP, "a");
        assertThat(copiesSent()).containsEntry("upper", 1L).containsEntry("lower", 0L);
        Talker talker = network.host("s").talker("g").perSecond(100);

        network.host("upper").goOffline();
        network.runFor(ofSeconds(3));
        network.host("upper").comeOnline();
        network.runFor(ofSeconds(10));

        Scenes.assertNothingLost(network, talker);
        assertThat(IntStream.rangeClosed(1, talker.sent()).mapToLong(number -> delay(talker, number)))
                .allMatch(nanos -> nanos < ofMillis(1500).toNanos());
        assertThat(copiesSent()).containsEntry("upper", 1L).containsEntry("lower", 0L);
    }

    @Test
    void theWayThereNeedNotBeTheWayBack() {
        mesh(RING);
        network.fabric().setLossRate(network.host("upper"), network.host("a"), 0.1);
        form(TreeKind.LCP, "a");
        assertThat(copiesSent()).containsEntry("upper", 0L).containsEntry("lower", 1L);

        network.await(network.host("s").delete("g"));
        network.runFor(ofSeconds(15));
        network.await(network.host("a").create("back", TreeKind.LCP, Delivery.RELIABLE));
        Hearer back = network.host("s").join("back");
        network.await("s joins", back::hasJoined);

        assertThat(copiesSent("a", "back")).containsEntry("upper", 1L).containsEntry("lower", 0L);
    }

    @Test
    void aDaemonThatRestartsSetsOffNoStormOfLinkStates() {
        mesh(RING + " upper-lower:10");
        form(TreeKind.LCP, "a");
        network.host("upper").crash();
        network.host("upper").start();
        network.runFor(ofSeconds(10));
        Overheard overheard = new Overheard(network);

        assertThat(copiesSent()).containsEntry("upper", 1L);
        assertThat(overheard.of(LinkState.class)).isEmpty();
    }

    @Test
    void aThinLinkOnTheWayQueuesLittleAndALiveMemberSkipsAhead() {
        mesh("s-pass:20 pass-a:20");
        network.await(network.host("s").create("g", TreeKind.LCP, Delivery.LIVE));
        Hearer hearer = network.host("a").join("g");
        network.await("a joins", hearer::hasJoined);
        network.host("a").nic().throttle(1e8, 50_000);

        Talker talker = network.host("s").talker("g").size(2000).perSecond(200);
        network.runFor(ofSeconds(40));

        List<Hearer.Observation> heard = hearer.events(Hearer.Kind.MESSAGE);
        Hearer.Observation last = heard.get(heard.size() - 1);
        assertThat(Duration.ofNanos(network.timeline().now() - talker.sentAt(last.first())))
                .isLessThan(ofSeconds(10));
        assertThat(hearer.missed()).isPositive();
        assertThat(heard.size() * 2000).isGreaterThan(30 * 50_000);
    }

    @Test
    void aTunnelOnALongPathOpensItsWindow() {
        mesh("s-pass:100 pass-a:100");
        form(TreeKind.LCP, "a");

        Talker talker = network.host("s").talker("g").size(50_000).send(400);

        assertThat(network.await("20 MB are delivered", talker.finish()::isOk)).isLessThan(ofSeconds(5));
    }

    @Test
    void theAutomaticMeshIsSparseAndRunsOnlyWhileAGroupNeedsIt() {
        network = Scenes.scattered(3, 16).start();
        assertThat(network.host("h9").inspect().status().forwardingEntries()).isZero();
        Overheard overheard = new Overheard(network);
        network.await(network.host("h0").create("g", TreeKind.LA_LCP, Delivery.RELIABLE));
        network.allJoin("g");

        Scenes.assertNothingLost(network, network.host("h5").talker("g").send(10));
        Map<String, Integer> neighbours = new TreeMap<>();
        overheard
                .of(LinkState.class)
                .forEach(said -> neighbours.put(
                        said.what().origin().name(), said.what().arcs().size()));
        assertThat(neighbours).hasSize(16);
        assertThat(neighbours.values().stream()
                        .mapToInt(count -> count)
                        .average()
                        .orElseThrow())
                .isLessThan(8);

        network.await(network.host("h0").delete("g"));
        network.runFor(ofSeconds(70));
        assertThat(network.hosts())
                .allSatisfy(host ->
                        assertThat(host.inspect().status().forwardingEntries()).isZero());
    }

    /** A static mesh, with cables such as {@code s-a:20}. All other pairs are 30 ms apart, which it must not use. */
    private void mesh(String cables) {
        List<String[]> parts =
                Stream.of(cables.split(" ")).map(cable -> cable.split("[-:]")).toList();
        List<String> names = parts.stream()
                .flatMap(cable -> Stream.of(cable[0], cable[1]))
                .distinct()
                .toList();
        Map<String, Double> rtts = parts.stream()
                .collect(Collectors.toMap(cable -> cable[0] + "-" + cable[1], cable -> Double.valueOf(cable[2])));
        network = new SimulatedNetwork(
                1, names, (from, to) -> rtts.getOrDefault(from + "-" + to, rtts.getOrDefault(to + "-" + from, 30.0)));
        for (Host host : network.hosts()) {
            host.tuning()
                    .mesh(MeshMode.STATIC)
                    .peers(parts.stream()
                            .filter(cable -> cable[1].equals(host.name()))
                            .map(cable -> network.host(cable[0]))
                            .toArray(Host[]::new));
        }
        network.start();
    }

    private void form(TreeKind tree, String... members) {
        network.await(network.host("s").create("g", tree, Delivery.RELIABLE));
        network.hosts(members).forEach(host -> host.join("g"));
        network.await("all join", () -> network.hearers().stream().allMatch(Hearer::hasJoined));
        network.runFor(ofSeconds(3));
    }

    private void awaitTree(Map<String, String> parents) {
        network.await("the tree " + parents, () -> network.parents("g").equals(parents));
    }

    private long delay(Talker talker, int number) {
        return network.hearers().get(0).events().entrySet().stream()
                        .filter(each -> network.talkerCalled(each.getKey()) == talker)
                        .findFirst()
                        .orElseThrow()
                        .getValue()
                        .get(number - 1)
                        .at()
                - talker.sentAt(number);
    }

    private Map<String, Long> copiesSent() {
        return copiesSent("s", "g");
    }

    /** How many times each host puts a stream of a megabyte on the wire. */
    private Map<String, Long> copiesSent(String sender, String group) {
        network.hosts().forEach(host -> host.nic().traffic().reset());
        assertThat(network.await(network.host(sender)
                                .talker(group)
                                .size(10_000)
                                .send(100)
                                .finish())
                        .isOk())
                .isTrue();
        return network.hosts().stream()
                .collect(Collectors.toMap(
                        Host::name, host -> Math.round(host.nic().traffic().dataBytes() / 1e6)));
    }

    private List<NodeId> ids(String... names) {
        return network.hosts(names).stream().map(Host::id).toList();
    }

    private List<DirectoryRecord> records(String key) {
        Result<List<DirectoryRecord>> found = new Result<>();
        network.host("pass").node().directory().lookup(key, 0, found::ok);
        return network.await(found).value();
    }

    private List<NodeId> storedChildren(String node) {
        return records("tree/g/" + network.host(node).id()).stream()
                .flatMap(entry ->
                        Codec.decodeValue(ChildrenRecord.class, entry.value().orElseThrow()).ids().stream())
                .toList();
    }
}
