package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.GroupListing;

class GroupListTest {
    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d");

    @Test
    void anyHostSeesEachGroupWithItsOwnerMembersAndRateUntilItIsDeleted() {
        network.start().await(network.host("a").create("news", TreeKind.MST, Delivery.RELIABLE));
        network.await(network.host("b").create("ticks", TreeKind.BLOOM, Delivery.LIVE));
        network.hosts("b", "c").forEach(host -> host.join("news"));
        network.host("c").talker("news").size(1000).perSecond(100);
        network.runFor(ofSeconds(10));

        List<GroupListing.ListedGroup> seen = listing("d").groups();

        assertThat(seen)
                .extracting(
                        group -> group.info().name(),
                        GroupListing.ListedGroup::owner,
                        GroupListing.ListedGroup::members)
                .containsExactly(tuple("news", "a", 3), tuple("ticks", "b", 1));
        assertThat(seen.get(0).bytesPerSecond()).isBetween(98_000L, 102_000L);
        assertThat(seen).noneMatch(GroupListing.ListedGroup::joined);
        network.await(network.host("d").delete("news"));
        assertThat(names("d")).containsExactly("ticks");
    }

    @Test
    void anOwnerShowsAPrivateGroupOnlyToThoseWhoMayJoinItWhateverTheirOwnRules() {
        network.hosts("a", "b").forEach(host -> host.daemon().setRules("allow join host=a,b group=secret.*"));
        network.hosts("b", "c").forEach(Host::behindNat);
        network.start().await(network.host("a").create("secret.plans", TreeKind.MST, Delivery.RELIABLE));
        network.await(network.host("a").create("open", TreeKind.MST, Delivery.RELIABLE));
        network.runFor(ofSeconds(1));

        assertThat(names("b")).containsExactly("open", "secret.plans");
        assertThat(names("c")).containsExactly("open");
        assertThat(names("d")).containsExactly("open");
    }

    @Test
    void aLongListComesWholeAndAnOwnerThatIsSilentIsNamed() {
        network.invariants().thinOut();
        network.start();
        IntStream.range(0, 600).forEach(i -> network.host("a").create("g" + i, TreeKind.MST, Delivery.LIVE));
        network.await(network.host("b").create("lost", TreeKind.MST, Delivery.LIVE));
        network.runFor(ofSeconds(10));
        network.host("b").freeze();

        GroupListing listing = listing("d");

        assertThat(listing.groups()).hasSize(600);
        assertThat(listing.unanswered()).containsExactly("b");
    }

    @Test
    void aGroupIsListedUnderItsNewOwnerAfterATakeover() {
        Scenes.Chain chain = Scenes.chain(network, Delivery.RELIABLE);
        Host outsider = network.add("e");
        outsider.tuning().peers(chain.host("d"));
        chain.host("a").crash();
        network.runFor(ofSeconds(5));
        outsider.start();

        assertThat(listing("e").groups())
                .extracting(GroupListing.ListedGroup::owner)
                .containsExactlyElementsOf(network.owners("g"));
    }

    private GroupListing listing(String host) {
        return network.await(network.host(host).groups()).value();
    }

    private List<String> names(String host) {
        return listing(host).groups().stream().map(group -> group.info().name()).toList();
    }
}
