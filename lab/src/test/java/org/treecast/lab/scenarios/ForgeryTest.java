package org.treecast.lab.scenarios;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Answer;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.TreeSnapshot;

/** Host x runs altered code. Host a owns group g, in which b and c are its backups, and d is no member. */
class ForgeryTest {
    private static final String PRIVATE = "allow join host=a,b,c,d";
    private static final String ONLY_A_CREATES = "allow create host=a";

    /** How the forger sends a message that only another host may send. */
    enum Guise {
        ITSELF,
        THE_OTHER
    }

    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "d", "x");
    private final Overheard overheard = new Overheard(network);
    private final Host a = network.host("a");
    private final Host b = network.host("b");
    private final Host c = network.host("c");
    private final Host d = network.host("d");
    private final Host x = network.host("x");
    private final Forger forger = new Forger(x);
    private final List<Hearer> hearers = new ArrayList<>();
    private Talker talker;
    private Claim claim;
    private Map<String, String> parents;

    @ParameterizedTest
    @EnumSource
    void aRequestToDeleteCountsByItsAuthorAndNotByTheNameInIt(Guise guise) {
        stream(TreeKind.MST, "allow create host=a,d");

        send(guise, d, a, new Ask(1, "g", "d", Message.Wish.DELETE));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void membersDoNotBelieveADeletionFromAHostThatMayNotCreate(Guise guise) {
        stream(TreeKind.MST, ONLY_A_CREATES);

        send(guise, a, b, new Deleted("g", claim.descriptor().ids()));

        assertUndisturbed();
    }

    @Test
    void norOneThatItWritesIntoTheDirectory() {
        stream(TreeKind.MST, ONLY_A_CREATES);

        forger.publish(
                "group/g", "deleted/1", new Deleted("g", claim.descriptor().ids()));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void anOutsiderCannotDeleteAPrivateGroupThoughNoRuleRestrictsCreate(Guise guise) {
        stream(TreeKind.MST, PRIVATE);
        Deleted deleted = new Deleted("g", claim.descriptor().ids());

        send(guise, d, a, new Ask(1, "g", "d", Message.Wish.DELETE));
        send(guise, a, b, deleted);
        forger.publish("group/g", "deleted/1", deleted);

        assertUndisturbed();
        assertThat(network.await(d.delete("g")).isOk()).isTrue();
        network.await("every join ends", () -> hearers.stream().allMatch(hearer -> hearer.ending() != null));
    }

    @ParameterizedTest
    @EnumSource
    void anOutsiderCannotNameAnotherOwner(Guise guise) {
        stream(TreeKind.MST, PRIVATE);

        send(guise, c, b, new Announce(claimOf(contact(d, "d"))));

        assertUndisturbed();
    }

    @Test
    void aClaimInTheDirectoryCountsByItsWritersCertificate() {
        stream(TreeKind.MST, PRIVATE);

        forger.publish("group/g", "owner", claimOf(contact(x, "d")));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void onlyTheOwnerGivesOrdersEvenWhereThereAreNoRules(Guise guise) {
        stream(TreeKind.MST);
        long session = lastReportOf(c).session();

        send(
                guise,
                a,
                c,
                new Response(
                        claim,
                        session,
                        1000,
                        0,
                        Message.Order.ROOT,
                        Optional.empty(),
                        false,
                        Optional.empty(),
                        List.of(),
                        0));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void onlyTheOwnerHandsTheGroupOver(Guise guise) {
        stream(TreeKind.MST);

        send(guise, a, c, new Replica(claim, 1, true, true, List.of()));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void anOutsiderCannotEndAJoinOrAStream(Guise guise) {
        stream(TreeKind.MST, PRIVATE);

        send(guise, a, c, new Denied("g", Action.JOIN));
        send(guise, b, a, new Denied("g", Action.SEND));

        assertUndisturbed();
    }

    @Test
    void nobodyCanSayForTheOwnerThatItHasLostTheGroup() {
        stream(TreeKind.MST);

        List.of(b, c).forEach(member -> forger.sayAs(a, member, new NotHere("g")));

        assertUndisturbed();
        assertThat(overheard.of(Canvass.class)).isEmpty();
    }

    @Test
    void nobodyCanReportForAMember() {
        stream(TreeKind.MST);

        forger.sayAs(b, a, new Join(report(claim.descriptor(), contact(b, "b"), Interest.QUITS, List.of())));

        assertUndisturbed();
    }

    @Test
    void aReportCountsByItsAuthorsCertificateAndNotByTheNameInIt() {
        stream(TreeKind.MST, PRIVATE);

        forger.say(a, new Join(report(claim.descriptor(), contact(x, "d"), Interest.RECEIVES, List.of())));

        assertUndisturbed();
        assertThat(overheard.of(Response.class))
                .noneMatch(response -> response.to().equals("x"));
    }

    @Test
    void aHostThatMayOnlySendCannotChangeTheSettings() {
        start(PRIVATE);
        hearers.add(a.join("g"));
        network.runFor(ofSeconds(1));
        b.join("g");
        network.runFor(ofSeconds(1));
        claim = overheard.of(Response.class).get(0).what().claim();
        GroupDescriptor created = new GroupDescriptor("g", List.of("x:1/1"), TreeKind.LCP, Delivery.LIVE, true, "");

        forger.say(a, new Join(report(created, contact(x, "x"), Interest.STAYS, List.of())));
        network.runFor(ofSeconds(1));

        assertThat(a.group("g").orElseThrow().info())
                .isEqualTo(claim.descriptor().info());
    }

    @Test
    void aHostThatMayOnlySendCannotHaveARelayDemoted() {
        stream(TreeKind.MST, PRIVATE);
        assertThat(parents).containsEntry("c", "b");

        forger.say(a, new Join(report(claim.descriptor(), contact(x, "x"), Interest.STAYS, List.of(b.id()))));

        assertUndisturbed();
    }

    @Test
    void nobodyCanVetoATakeoverInAMembersName() {
        stream(TreeKind.MST, PRIVATE);
        a.crash();

        for (int i = 0; i < 1000; i++) {
            forger.sayAs(b, c, new Vote("g", claim.term(), true));
            forger.sayAs(c, b, new Vote("g", claim.term(), true));
            network.runFor(ofMillis(5));
        }

        assertThat(network.owners("g")).hasSize(1).doesNotContain("a");
    }

    @ParameterizedTest
    @EnumSource
    void anOutsiderCannotPlantAGroupOnADaemon(Guise guise) {
        start(PRIVATE, ONLY_A_CREATES);
        GroupDescriptor descriptor = new GroupDescriptor("h", List.of("x:1/1"), TreeKind.MST, Delivery.LIVE, true, "a");

        send(guise, a, d, new Enlist(new Claim(descriptor, 2, contact(d, "d"), List.of())));
        network.runFor(ofSeconds(5));

        assertThat(d.group("h")).isEmpty();
    }

    @Test
    void anOutsiderCannotFoundAGroupInAnothersName() {
        start(PRIVATE, ONLY_A_CREATES);
        GroupDescriptor descriptor = new GroupDescriptor("h", List.of("x:1/1"), TreeKind.MST, Delivery.LIVE, true, "a");
        forger.publish("group/h", "owner", new Claim(descriptor, 2, contact(x, "a"), List.of()));
        network.runFor(ofSeconds(1));

        Hearer hearer = b.join("h");
        network.await("an answer", () -> hearer.hasJoined() || hearer.ending() != null);

        assertThat(hearer.hasJoined()).isFalse();
        assertThat(hearer.ending().text()).contains("there is no group h");
    }

    @Test
    void aReaderThatMayNotCreateCannotMakeItselfABloomSource() {
        stream(TreeKind.MST, ONLY_A_CREATES);
        GroupDescriptor bloom =
                new GroupDescriptor("g", claim.descriptor().ids(), TreeKind.BLOOM, Delivery.LIVE, true, "a");

        forger.say(a, new Announce(new Claim(bloom, 1L << 40, contact(x, "x"), List.of())));

        assertUndisturbed();
    }

    @ParameterizedTest
    @EnumSource
    void onlyTheOwnerThatWasAskedAnswers(Guise guise) {
        stream(TreeKind.MST);

        Result<TreeView> tree = c.tree("g");
        a.freeze();
        send(guise, a, c, new Answer(1, Optional.of(new TreeSnapshot(claim, List.of())), false));
        network.runFor(ofMillis(200));
        a.thaw();

        assertThat(network.await(tree).value().members()).hasSize(3);
    }

    @Test
    void anOutsiderTakesNoPartInCapture() {
        stream(TreeKind.CAPTURE, PRIVATE);
        Contact posing = contact(x, "d");
        long since = network.timeline().now();

        forger.say(a, new Seek("g", new Contact(c.id(), "x", 1, 1, List.of()), List.of(), List.of(), 1 << 30, false));
        forger.say(b, new Captured("g", posing, false, true));
        forger.say(c, new Offer("g", posing, 1, true));

        assertUndisturbed();
        assertThat(overheard.of(Captured.class))
                .noneMatch(copy -> copy.what().joiner().name().equals("x"));
        assertThat(overheard.of(Offer.class)).noneMatch(offer -> offer.to().equals("x"));
        assertThat(overheard.of(Probe.class))
                .filteredOn(probe -> probe.at() > since)
                .noneMatch(probe -> probe.what().report().candidates().contains(x.id()));
    }

    @Test
    void anOutsiderCannotPointAnIdAtAnotherGroup() {
        start(PRIVATE);
        x.node().directory().publish("id/a:1/1", "other", Bytes.NONE);
        network.runFor(ofSeconds(1));

        Hearer hearer = d.join("a:1/1");
        network.await("an answer", () -> hearer.hasJoined() || hearer.ending() != null);

        assertThat(hearer.hasJoined()).isFalse();
        assertThat(hearer.ending().code()).isEqualTo(Refusal.Code.NO_GROUP);
    }

    @Test
    void anIdThatTwoGroupsAreSaidToHaveLeadsToNeither() {
        stream(TreeKind.MST, PRIVATE + " group=g");
        x.node().directory().publish("id/" + claim.descriptor().id(), "other", Bytes.NONE);
        network.runFor(ofSeconds(1));

        Hearer hearer = d.join(claim.descriptor().id());
        network.await("an answer", () -> hearer.hasJoined() || hearer.ending() != null);

        assertThat(hearer.hasJoined()).isFalse();
        assertThat(hearer.ending().text()).contains("use the group's name");
    }

    @Test
    void anOutsiderCannotWriteItselfIntoARoutedTree() {
        stream(TreeKind.LCP, PRIVATE);

        x.node().directory().publish("members/g", "", Bytes.NONE);

        assertUndisturbed();
        assertThat(overheard.of(Enlist.class)).noneMatch(enlist -> enlist.to().equals("x"));
    }

    @Test
    void onlyAKeysReplicasCanSayThatItIsEmpty() {
        stream(TreeKind.MST);
        String key = replicatedOnlyAt("a", "b", "c");
        a.node().directory().publish(key, "", Bytes.NONE);
        network.runFor(ofSeconds(1));
        List<Overheard.Said<Get>> gets = overheard.of(Get.class).stream()
                .filter(get -> get.from().equals("d"))
                .toList();
        long last = gets.get(gets.size() - 1).what().request();
        Result<Integer> holders = new Result<>();

        LongStream.rangeClosed(last, last + 5).forEach(request -> forger.say(d, new Found(request, key, List.of())));
        d.node().directory().claim(key, "", Bytes.NONE, entries -> holders.ok(entries.size()));

        assertThat(network.await(holders).value()).isOne();
    }

    /** A key that exactly these hosts hold, as d's questions about it show. */
    private String replicatedOnlyAt(String... hosts) {
        for (int i = 0; ; i++) {
            String key = "k" + i;
            d.node().directory().lookup(key, 0, entries -> {});
            network.runFor(ofMillis(500));
            List<String> asked = overheard.of(Get.class).stream()
                    .filter(get -> get.what().key().equals(key))
                    .map(Overheard.Said::to)
                    .sorted()
                    .toList();
            if (asked.equals(List.of(hosts))) {
                return key;
            }
        }
    }

    private void start(String... rules) {
        List.of(a, b, c, d).forEach(host -> host.daemon().setRules(rules));
        network.start();
    }

    private void stream(TreeKind tree, String... rules) {
        start(rules);
        Result<GroupInfo> created = network.await(a.create("g", tree, Delivery.RELIABLE));
        assertThat(created.isOk()).isTrue();
        List.of(a, b, c).forEach(host -> hearers.add(host.join("g")));
        network.runFor(ofSeconds(15));
        talker = a.talker("g").perSecond(20);
        network.runFor(ofSeconds(1));
        List<Overheard.Said<Response>> responses = overheard.of(Response.class);
        claim = responses.get(responses.size() - 1).what().claim();
        parents = network.parents("g");
    }

    private void send(Guise guise, Host other, Host to, Message message) {
        if (guise == Guise.ITSELF) {
            forger.say(to, message);
        } else {
            forger.sayAs(other, to, message);
        }
    }

    private void assertUndisturbed() {
        boolean changed = network.runUntil(
                ofSeconds(10),
                () -> !network.parents("g").equals(parents)
                        || !List.copyOf(network.owners("g")).equals(List.of("a"))
                        || hearers.stream().anyMatch(hearer -> hearer.ending() != null));

        assertThat(changed).as("a change of parent or owner, or an ended join").isFalse();
        assertThat(network.hosts()).allMatch(host -> host.counter("takeovers") == 0);
        assertThat(network.await(talker.finish()).isOk()).isTrue();
        network.runFor(ofSeconds(1));
        assertThat(hearers).allMatch(hearer -> hearer.received(talker) == talker.sent());
    }

    /** The host's true addresses, under any name. */
    private Contact contact(Host host, String name) {
        Contact real = (host == a ? b : a)
                .node().neighbours().stream()
                        .filter(each -> each.id().equals(host.id()))
                        .findFirst()
                        .orElseThrow();
        return new Contact(real.id(), name, real.incarnation(), real.version(), real.addresses());
    }

    private Claim claimOf(Contact owner) {
        return new Claim(claim.descriptor(), claim.epoch() + 1, owner, List.of());
    }

    private Report lastReportOf(Host member) {
        return overheard.of(Probe.class).stream()
                .filter(probe -> probe.from().equals(member.name()))
                .reduce((older, newer) -> newer)
                .orElseThrow()
                .what()
                .report();
    }

    private Report report(GroupDescriptor descriptor, Contact from, Interest interest, List<NodeId> blamed) {
        return new Report(
                descriptor,
                claim.term(),
                from,
                7,
                1,
                0,
                interest,
                new Capacity(8, 1, 0, 0, 0),
                Optional.empty(),
                Optional.empty(),
                blamed.stream().map(member -> new Loss(member, 1, false)).toList(),
                blamed,
                List.of(),
                List.of(),
                0,
                false);
    }
}
