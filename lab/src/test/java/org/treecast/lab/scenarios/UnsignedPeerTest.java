package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Identify;

/**
 * Daemons of the first release, which sign nothing. One is made by taking from a host's frames all that the first
 * release would not have sent, and by giving it no rules, so that it checks and warrants nothing. Host b is behind NAT,
 * and has no link to a until one is needed.
 */
class UnsignedPeerTest {
    private static final String[] RULES = {"allow join host=a,b,c,d", "allow create host=a,d"};
    private static final byte[] UNKNOWN_FRAME = {(byte) 200};

    private final SimulatedNetwork network =
            new SimulatedNetwork(2, List.of("r1", "r2", "r3", "r4", "r5", "r6"), (from, to) -> 20);
    private final Host a = network.add("a");
    private final Host b = network.add("b").behindNat();
    private final Host c = network.add("c");
    private final Host d = network.add("d");
    private final Set<Host> old = new HashSet<>();

    @ParameterizedTest
    @ValueSource(strings = {"a", "b", "a b", "b c", "a c"})
    void aPrivateGroupWorksInAnyMixAndOutlivesItsOwner(String oldOnes) {
        start(oldOnes, RULES);
        List<Hearer> hearers = createAndJoin();
        Talker talker = b.talker("g").perSecond(5);

        network.runFor(ofSeconds(100));
        assertThat(network.hosts()).allMatch(host -> host.counter("takeovers") == 0);
        a.crash();
        network.runFor(ofSeconds(10));

        assertThat(network.await(talker.finish()).isOk()).isTrue();
        assertThat(hearers).allMatch(hearer -> hearer.received(talker) == talker.sent());
        network.await("a newcomer joins", d.join("g")::hasJoined);
        assertThat(network.owners("g")).hasSize(1);
    }

    @Test
    void anOldMemberIsDialledForItsNameAndNeverToldThatItIsDenied() {
        start("b", RULES);

        List<Hearer> hearers = createAndJoin();

        assertThat(a.counter("messages_dropped_anonymous")).isPositive();
        assertThat(a.counter("joins_denied")).isZero();
        assertThat(hearers).allMatch(hearer -> hearer.ending() == null);
    }

    @Test
    void anOldHostThatMayNotJoinIsRefusedOnceItsNameIsKnown() {
        start("b", "allow join host=a");
        network.await(a.create("g", TreeKind.MST, Delivery.RELIABLE));
        network.runFor(ofSeconds(1));

        Hearer hearer = b.join("g");
        network.await("a refusal", () -> hearer.ending() != null);

        assertThat(hearer.ending().code()).isEqualTo(Refusal.Code.DENIED);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "d", "a d", "b d"})
    void aGroupIsDeletedInAnyMix(String oldOnes) {
        start(oldOnes, RULES);

        assertDeletes(d, createAndJoin());
    }

    @ParameterizedTest
    @ValueSource(strings = {"d", "b c"})
    void evenIfItsOwnerMayNotCreateIt(String oldOnes) {
        start(oldOnes, RULES);
        List<Hearer> hearers = createAndJoin();
        a.crash();
        network.runFor(ofSeconds(10));

        assertDeletes(d, hearers);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aDaemonThatIsRolledBackIsHeardAgainEvenIfItCannotBeDialled(boolean hidden) {
        d.behindNat();
        start("");
        Host owner = hidden ? d : a;
        network.await(owner.create("g", TreeKind.MST, Delivery.LIVE));
        network.runFor(ofSeconds(1));
        network.await(b.tree("g"));

        b.crash();
        old.add(b);
        // Its start would otherwise bring a link, whose hello says what it is.
        network.fabric().partition(List.of(b), List.of(owner));
        b.start();
        network.runFor(ofSeconds(15));
        network.fabric().heal();

        int tries = 1;
        while (!network.await(b.tree("g")).isOk() && tries < 10) {
            tries++;
        }
        assertThat(tries).isEqualTo(hidden ? 4 : 1);
        assertThat(owner.counter("messages_dropped_unsigned")).isPositive();
    }

    @Test
    void anOldAndANewDaemonThatAreBothBehindNatShareOpenGroupsButNoPrivateOne() {
        d.behindNat();
        start("b", "allow join host=a,b,c,d group=private");
        List.of("open", "private").forEach(group -> network.await(d.create(group, TreeKind.MST, Delivery.LIVE)));
        network.runFor(ofSeconds(1));

        Hearer open = b.join("open");
        Hearer shut = b.join("private");
        network.runFor(ofSeconds(10));

        assertThat(open.hasJoined()).isTrue();
        assertThat(network.await(d.tree("private")).value().members()).hasSize(1);
        assertThat(shut.ending()).isNull();
        assertThat(d.counter("identifications_timed_out")).isPositive();
    }

    private void assertDeletes(Host asker, List<Hearer> hearers) {
        assertThat(network.await(asker.delete("g")).isOk()).isTrue();
        network.runFor(ofSeconds(10));

        assertThat(hearers)
                .allMatch(each -> each.ending() != null && each.ending().code() == Refusal.Code.NO_GROUP);
        assertThat(network.owners("g")).isEmpty();
    }

    private List<Hearer> createAndJoin() {
        assertThat(network.await(a.create("g", TreeKind.MST, Delivery.RELIABLE)).isOk())
                .isTrue();
        network.runFor(ofSeconds(1));
        List<Hearer> hearers = List.of(b.join("g"), c.join("g"));
        network.await("both join", () -> hearers.stream().allMatch(Hearer::hasJoined));
        network.runFor(ofSeconds(5));
        return hearers;
    }

    private void start(String oldOnes, String... rules) {
        for (Host host : network.hosts()) {
            if (List.of(oldOnes.split(" ")).contains(host.name())) {
                old.add(host);
            } else {
                host.daemon().setRules(rules);
            }
        }
        network.fabric()
                .tap((from, to, frame) -> old.contains(from)
                        ? asTheFirstRelease(frame)
                        : old.contains(to) ? withoutReceipts(frame) : frame);
        network.start().runFor(ofSeconds(15));
        assertThat(b.node().neighbours()).noneMatch(peer -> peer.name().equals("a"));
    }

    private static byte[] asTheFirstRelease(byte[] bytes) {
        Frame frame = Codec.decodeFrame(Unpooled.wrappedBuffer(bytes));
        if (frame instanceof Routed routed && routed.path().size() == 1) {
            Message message = Codec.decodeMessage(routed.message());
            return message instanceof Identify
                    ? UNKNOWN_FRAME
                    : Forger.bytesOf(new Routed(routed.to(), routed.path(), Codec.encode(message)));
        }
        return frame instanceof Hello ? Forger.bytesOf(frame) : bytes;
    }

    /** The first release neither sends receipts nor waits for any. */
    private static byte[] withoutReceipts(byte[] bytes) {
        if (Codec.decodeFrame(Unpooled.wrappedBuffer(bytes)) instanceof Hello) {
            bytes[bytes.length - 1] &= ~1;
        }
        return bytes;
    }
}
