package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.TreeCheck;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal;

class GroupLifeTest {
    private final SimulatedNetwork network =
            SimulatedNetwork.line("a", "b", "c", "d").start();
    private final Host a = network.host("a");
    private final Host b = network.host("b");
    private final Host c = network.host("c");

    @Test
    void aGroupIsFoundByItsIdAndByItsName() {
        GroupInfo news =
                network.await(a.create("news", TreeKind.MST, Delivery.LIVE)).value();
        Hearer byId = b.join(news.id());
        Hearer byName = c.join("news");
        network.await("both join", () -> byId.hasJoined() && byName.hasJoined());

        Talker talker = network.host("d").talker(news.id()).send(3);
        network.await(talker.finish());

        assertThat(news.id()).matches("10\\.0\\.0:7417/[0-9]+");
        assertThat(List.of(byId.received(talker), byName.received(talker))).containsOnly(3L);
    }

    @Test
    void daemonsThatCreateOneNameAtOnceEndInOneGroup() {
        network.allJoin("news");

        assertThat(network.owners("news")).hasSize(1);
        assertThat(TreeCheck.faults(network, "news")).isEmpty();
    }

    @Test
    void groupsMadeApartMergeAndKeepBothIdsAndTheCreatedSettings() {
        network.fabric().partition(network.hosts("a", "b"), network.hosts("c", "d"));
        network.runFor(ofSeconds(20));
        GroupInfo created =
                network.await(a.create("news", TreeKind.MST, Delivery.LIVE)).value();
        Hearer apart = c.join("news");
        network.await("c joins", apart::hasJoined);
        String implicitId = c.group("news").orElseThrow().info().id();

        network.fabric().heal();
        network.await("one tree", () -> TreeCheck.faults(network, "news").isEmpty());
        network.runFor(ofSeconds(2));

        assertThat(implicitId).isNotEqualTo(created.id());
        assertThat(network.await(b.tree(implicitId)).value().group()).isEqualTo(created);
        assertThat(c.group("news").orElseThrow().info()).isEqualTo(created);
    }

    @Test
    void creatingAnImplicitGroupMakesItTheCreators() {
        Hearer hearer = b.join("news");
        network.await("b joins", hearer::hasJoined);
        Talker talker = c.talker("news").perSecond(100);
        network.runFor(ofSeconds(1));

        network.await(a.create("news", TreeKind.MST, Delivery.RELIABLE));
        network.runFor(ofSeconds(3));
        network.await(talker.finish());

        assertThat(network.owners("news")).containsExactly("a");
        assertThat(b.group("news").orElseThrow().info().tree()).isEqualTo(TreeKind.MST);
        assertThat(hearer.received(talker)).isEqualTo(talker.sent());
    }

    @Test
    void creatingAgainSucceedsOnlyIfTheSettingsAgree() {
        GroupInfo first =
                network.await(a.create("news", TreeKind.MST, Delivery.LIVE)).value();

        assertThat(network.await(b.create("news", TreeKind.MST, Delivery.LIVE)).value())
                .isEqualTo(first);
        assertThat(network.await(c.create("news", TreeKind.MST, Delivery.RELIABLE))
                        .refusal()
                        .code())
                .isEqualTo(Refusal.Code.CONFLICT);
    }

    @Test
    void anImplicitGroupEndsOnceIdleAndLeavesNothingBehind() {
        Map<String, Hearer> hearers = network.allJoin("news");
        network.await(b.talker("news").size(50_000).send(20).finish());
        hearers.values().forEach(Hearer::leave);

        network.runFor(ofSeconds(30));

        assertThat(network.await(c.tree("news")).refusal().code()).isEqualTo(Refusal.Code.NO_GROUP);
        assertThat(network.hosts()).allSatisfy(host -> {
            assertThat(host.inspect().status().forwardingEntries()).isZero();
            assertThat(host.inspect().bufferBytes()).isZero();
        });
    }

    @Test
    void deletingEndsTheGroupEverywhereEvenForAMemberThatWasAway() {
        network.await(a.create("news", TreeKind.MST, Delivery.RELIABLE));
        Map<String, Hearer> hearers = network.allJoin("news");
        network.runFor(ofSeconds(2));
        c.freeze();
        network.runFor(ofSeconds(30));

        assertThat(network.await(b.delete("news")).isOk()).isTrue();
        c.thaw();
        network.runFor(ofSeconds(30));

        assertThat(hearers.values())
                .allSatisfy(hearer -> assertThat(hearer.ending().code()).isEqualTo(Refusal.Code.NO_GROUP));
        assertThat(network.owners("news")).isEmpty();
    }

    @Test
    void aCreatorThatWasDownDuringTheDeleteDoesNotBringTheGroupBack() {
        network.await(a.create("news", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("news");
        network.runFor(ofSeconds(2));
        a.crash();
        network.await(c.delete("news"));

        a.start();
        network.runFor(ofSeconds(20));

        assertThat(network.owners("news")).isEmpty();
    }

    @Test
    void anUnknownIdIsRefused() {
        Hearer hearer = a.join("10.9.9.9:7417/12345");

        network.await("the refusal", () -> hearer.ending() != null);

        assertThat(hearer.ending().code()).isEqualTo(Refusal.Code.NO_GROUP);
    }

    @Test
    void aLoadedOwnerPassesNewGroupsToALighterMember() {
        SimulatedNetwork pair = SimulatedNetwork.line("a", "b");
        pair.host("a").tuning().maxOwned(3);
        pair.start();
        for (int i = 0; i < 4; i++) {
            pair.await(pair.host("a").create("g" + i, TreeKind.MST, Delivery.RELIABLE));
            pair.allJoin("g" + i);
        }

        pair.runFor(ofSeconds(5));

        assertThat(pair.owners("g2")).containsExactly("a");
        assertThat(pair.owners("g3")).containsExactly("b");
    }

    @Test
    void aNewcomerFindsTheGroupAfterItsCreatorHasLeft() {
        SimulatedNetwork line = SimulatedNetwork.line("a", "b", "c").start();
        String id = line.await(line.host("a").create("g", TreeKind.MST, Delivery.RELIABLE))
                .value()
                .id();
        Hearer old = line.host("b").join("g");
        line.await("b joins", old::hasJoined);

        line.host("a").stop();
        line.await("a has gone", () -> !line.host("a").daemon().isAlive());
        Talker newcomer = line.host("c").talker(id).send(3);

        assertThat(line.await(newcomer.finish()).isOk()).isTrue();
        assertThat(old.received(newcomer)).isEqualTo(3);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 20})
    void whatASenderSentToNobodyWhileItWasCutOffIsAccountedForOnHealing(int seconds) {
        SimulatedNetwork network =
                SimulatedNetwork.line("a", "b", "c", "d", "e", "f", "g", "lone").start();
        Hearer hearer = network.host("a").join("g");
        network.runFor(ofSeconds(5));
        Host lone = network.host("lone");
        network.fabric().partition(List.of(lone), network.hosts().subList(0, 7));
        network.runFor(ofSeconds(seconds));
        Talker talker = lone.talker("g").send(20);
        network.await(talker.finish());
        network.runFor(ofSeconds(15));
        assertThat(hearer.received(talker)).isZero();

        network.fabric().heal();

        network.await("the messages, or their gap", () -> hearer.received(talker) + hearer.missed() == 20);
        network.await("the sender's daemon leaves", () -> lone.group("g").isEmpty());
    }
}
