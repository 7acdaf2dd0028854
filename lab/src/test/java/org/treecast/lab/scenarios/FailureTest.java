package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.TreeView;

class FailureTest {
    private static final Duration PAUSE = ofMillis(1500);

    private final Scenes.Chain chain = Scenes.chain("a", "b", "c", "d", "e", "f");
    private final SimulatedNetwork network = chain.network();

    private Talker streamFrom(String host) {
        Talker talker = chain.host(host).talker("g").size(1316).perSecond(200);
        network.runFor(ofSeconds(2));
        return talker;
    }

    @Test
    void orphansMissNothingWhenTheirParentCrashes() {
        Talker talker = streamFrom("a");

        chain.host("c").crash();
        network.runFor(ofSeconds(5));

        chain.assertNothingLost(talker);
        assertThat(chain.longestPause("b", "d", "e", "f")).isLessThan(PAUSE);
        assertThat(talker.outcome().refusal().text()).startsWith("left behind: c;");
    }

    @Test
    void aFrozenRelayIsBypassedAndCatchesUpWhenItThaws() {
        Talker talker = streamFrom("f");

        chain.host("c").freeze();
        network.runFor(ofSeconds(20));
        assertThat(chain.host("f").group("g").orElseThrow().laggards()).containsExactly("c");
        chain.host("c").thaw();
        network.runFor(ofSeconds(10));

        chain.assertNothingLost(talker);
        assertThat(chain.longestPause("a", "b", "d", "e")).isLessThan(PAUSE);
        assertThat(talker.outcome().isOk()).isTrue();
    }

    @Test
    void aCrashAtFullSpeedLosesNothing() {
        Talker talker = chain.host("a").talker("g").size(60_000).send(4000);
        network.runFor(ofMillis(500));

        chain.host("c").crash();

        chain.assertNothingLost(talker);
        assertThat(chain.longestPause("b", "d", "e", "f")).isLessThan(PAUSE);
    }

    @Test
    void severalNeighboursMayFailAtOnce() {
        Talker talker = streamFrom("a");

        chain.host("c").crash();
        chain.host("d").freeze();
        chain.host("e").crash();
        network.runFor(ofSeconds(10));
        chain.host("d").thaw();
        network.runFor(ofSeconds(10));

        chain.assertNothingLost(talker);
    }

    @Test
    void whatNoNeighbourHoldsIsRequestedOfTheSenderByTheOrphanAlone() {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d", "e", "f");
        network.hosts().forEach(host -> host.tuning().fanout(1));
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        Talker talker = chain.host("a").talker("g").perSecond(200);
        network.runFor(ofSeconds(2));
        network.hosts("e", "f").forEach(Host::freeze);
        network.runFor(ofSeconds(1));
        // The others restart, so that only the sender still holds what e and f lack.
        for (Host host : network.hosts("b", "c", "d")) {
            host.crash();
            network.await("it is back", host.start().join("g")::hasJoined);
        }
        // They are back before the owner gives f a parent of its own, which would make it an orphan too.
        network.runFor(ofMillis(500));
        network.hosts("e", "f").forEach(Host::thaw);
        network.runFor(ofSeconds(10));

        chain.assertNothingLost(talker);
        assertThat(chain.host("e").counter("loss_requests")).isPositive();
        assertThat(chain.host("f").counter("loss_requests")).isZero();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aBackupTakesOverAndTheOldIdStillWorks(boolean crashes) {
        Talker talker = streamFrom("c");
        TreeView before = network.await(chain.host("f").tree("g")).value();

        if (crashes) {
            chain.host("a").crash();
        } else {
            chain.host("a").freeze();
        }
        Duration took = network.await(
                "a backup owns",
                () -> network.owners("g").equals(Set.of(before.backups().get(0))));
        Host late = network.add("late");
        late.tuning().peers(chain.host("a"), chain.host("f"));
        Hearer newcomer = late.start().join(before.group().id());
        network.runFor(ofSeconds(8));

        assertThat(took).isLessThan(ofSeconds(2));
        assertThat(newcomer.received(talker)).isPositive();
        assertThat(network.await(late.tree("g")).value().backups()).hasSize(2).doesNotContain("a");
        assertThat(chain.longestPause("b", "d", "e", "f")).isLessThan(PAUSE);
    }

    @Test
    void anOldOwnerThatReturnsStepsDown() {
        Talker talker = streamFrom("c");
        chain.host("a").freeze();
        network.runFor(ofSeconds(8));

        chain.host("a").thaw();
        network.runFor(ofSeconds(5));

        chain.assertNothingLost(talker);
        assertThat(network.owners("g")).containsExactly("b");
    }

    @Test
    void aBackupThatAloneCannotHearTheOwnerDoesNotTakeOver() {
        Talker talker = streamFrom("f");

        network.fabric().partition(network.hosts("a"), network.hosts("b"));
        network.runFor(ofSeconds(20));

        assertThat(network.owners("g")).containsExactly("a");
        chain.assertNothingLost(talker);
    }

    @Test
    void survivorsOfTheOwnerAndBothBackupsEndWithOneGroup() {
        Talker talker = streamFrom("f");
        assertThat(network.await(chain.host("f").tree("g")).value().backups()).containsExactlyInAnyOrder("b", "c");

        network.hosts("a", "b", "c").forEach(Host::crash);
        network.runFor(ofSeconds(10));

        chain.assertNothingLost(talker);
        assertThat(network.owners("g")).hasSize(1).isSubsetOf("d", "e", "f");
    }

    @Test
    void anOwnerThatLeavesCleanlyHandsOverWithNoPause() {
        Talker talker = streamFrom("d");

        chain.host("a").stop();
        network.await("a is gone", () -> !chain.host("a").daemon().isAlive());
        network.runFor(ofSeconds(3));

        chain.assertNothingLost(talker);
        assertThat(talker.outcome().isOk()).isTrue();
        assertThat(chain.longestPause("b", "c", "e", "f")).isLessThan(ofMillis(50));
    }

    @ParameterizedTest
    @ValueSource(ints = {8, 60})
    void eachSideOfAPartitionGoesOnAndThenGetsWhatItMissed(int seconds) {
        Talker left = streamFrom("a");
        Talker right = streamFrom("f");

        network.fabric().partition(network.hosts("a", "b", "c"), network.hosts("d", "e", "f"));
        network.runFor(ofSeconds(seconds));
        assertThat(chain.hearer("d").received(right)).isGreaterThan(right.sent() - 20);
        assertThat(chain.hearer("c").received(left)).isGreaterThan(left.sent() - 20);
        network.fabric().heal();
        network.runFor(ofSeconds(30));

        network.await(right.finish());
        chain.assertNothingLost(left);
    }

    @Test
    void aMemberThatWasAwayForLongIsToldOfEveryStreamThatItMissed() {
        chain.host("f").goOffline();
        network.runFor(ofSeconds(15));
        Talker talker = chain.host("b").talker("g").send(7);
        network.await(talker.finish());
        network.runFor(ofMinutes(5));

        chain.host("f").comeOnline();
        network.runFor(ofSeconds(60));

        assertThat(chain.hearer("f").missed()).isEqualTo(7);
        assertThat(chain.hearer("f").events(Hearer.Kind.DONE)).hasSize(1);
    }

    @Test
    void everybodyHearsAfterAllDaemonsRestartAtOnce() {
        network.hosts().forEach(Host::crash);
        network.runFor(ofSeconds(1));

        network.hosts().forEach(Host::start);
        network.allJoin("g");

        chain.assertNothingLost(streamFrom("c"));
        assertThat(chain.host("f").group("g").orElseThrow().info().tree()).isEqualTo(TreeKind.MST);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "c", "d", "f"})
    void theOwnerASenderARelayOrALeafMayMove(String mover) {
        Talker talker = streamFrom("c");

        for (int i = 0; i < 3; i++) {
            chain.host(mover).move(ofSeconds(1));
            network.runFor(ofSeconds(4));
        }

        chain.assertNothingLost(talker);
        assertThat(talker.outcome().isOk()).isTrue();
        assertThat(chain.longestPause("a", "b", "c", "d", "e", "f")).isLessThan(ofMillis(2500));
        assertThat(network.hosts().stream()
                        .mapToLong(host -> host.counter("repair_packets"))
                        .sum())
                .isPositive();
    }

    @Test
    void aHostInAHundredGroupsMayMove() {
        network.invariants().thinOut();
        List<Hearer> hearers = IntStream.range(0, 100)
                .mapToObj(i -> chain.host("f").join("n" + i))
                .toList();
        network.await("f joins", () -> hearers.stream().allMatch(Hearer::hasJoined));
        List<Talker> talkers = IntStream.range(0, 100)
                .mapToObj(i -> network.hosts().get(i % 5).talker("n" + i).perSecond(20))
                .toList();
        network.runFor(ofSeconds(3));

        chain.host("f").move(ofSeconds(1));
        network.runFor(ofSeconds(5));

        talkers.forEach(Talker::finish);
        network.runFor(ofSeconds(3));
        assertThat(DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE)).isEmpty();
        assertThat(hearers)
                .allSatisfy(hearer -> assertThat(hearer.longestPause()).isLessThan(ofMillis(2500)));
    }
}
