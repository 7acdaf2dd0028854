package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.uplink.Reassembler;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.SignedMessage;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/** Hosts a, b and c are behind NAT, so all that they say to each other passes through the relay. */
class SignatureTest {
    private static final Ask DELETE = new Ask(1, "g", "b", Message.Wish.DELETE);

    private record Sent(Host from, Routed routed, Message message, boolean direct, boolean signed) {
        Stamp stamp() {
            return SignedMessage.parse(routed.message()).stamp();
        }
    }

    private final SimulatedNetwork network = SimulatedNetwork.line("relay", "a", "b", "c");
    private final Host relay = network.host("relay");
    private final Host a = network.host("a").behindNat();
    private final Host b = network.host("b").behindNat();
    private final Host c = network.host("c").behindNat();
    private final Forger forger = new Forger(relay);
    private final Map<List<Host>, Reassembler> fragments = new HashMap<>();
    private final List<Sent> sent = new ArrayList<>();

    @AfterEach
    void releaseFragments() {
        fragments.values().forEach(Reassembler::close);
    }

    @BeforeEach
    void start() {
        network.hosts().forEach(host -> host.daemon().setRules("allow create host=a,b"));
        network.fabric().tap((from, to, frame) -> {
            if (decode(from, to, frame) instanceof Routed routed
                    && routed.path().size() == 1) {
                Message message = Codec.decodeMessage(routed.message());
                boolean signed = !Codec.encode(message).equals(routed.message());
                sent.add(new Sent(from, routed, message, routed.to().equals(to.id()), signed));
            }
            return frame;
        });
        network.start();
        create();
    }

    @Test
    void whatIsRelayedIsSignedExceptOnTheDataPath() {
        relay.tuning().history(1 << 20);
        relay.crash();
        relay.start();
        Hearer hearer = b.join("g");
        network.await("b joins", hearer::hasJoined);
        Talker talker = a.talker("g").size(20_000).perSecond(100);
        network.runFor(ofSeconds(2));
        b.freeze();
        network.runFor(ofSeconds(3));
        b.thaw();
        network.runFor(ofSeconds(5));

        assertThat(hearer.received(talker)).isPositive();
        assertThat(sent).anyMatch(each -> each.message instanceof Repair && !each.direct);
        assertThat(sent).anyMatch(Sent::signed);
        assertThat(sent)
                .allMatch(each -> each.signed
                        == !(each.direct || each.message instanceof Fetch || each.message instanceof Repair));
    }

    @Test
    void aCertificateIsSentUntilItsAddresseeHasItAndAgainAfterARestart() {
        IntStream.range(0, 3).forEach(i -> network.await(b.tree("g")));
        assertThat(asks())
                .extracting(ask -> ask.stamp().certificate().isPresent())
                .containsExactly(true, false, false);

        restartOwner();

        assertThat(network.await(b.delete("g")).isOk()).isTrue();
        assertThat(a.group("g")).isEmpty();
    }

    @Test
    void theMessagesOfOneTurnShareASignature() {
        network.await("b joins", b.join("g")::hasJoined);
        long before = b.counter("message_signatures_made");

        List<Result<?>> trees = new ArrayList<>();
        IntStream.range(0, 640).forEach(i -> trees.add(b.tree("g")));
        network.await("every answer", () -> trees.stream().allMatch(Result::isOk));

        assertThat(b.counter("message_signatures_made") - before).isBetween(10L, 20L);
    }

    @Test
    void aRelayCannotChangeAMessageOrGiveItToAnotherDaemon() {
        network.await(b.tree("g"));
        Bytes genuine = asks().get(0).routed.message();
        SignedMessage parsed = SignedMessage.parse(genuine);

        forger.relay(b, a, new SignedMessage(Codec.encode(DELETE), parsed.stamp(), parsed.seal()).toBytes());
        forger.relay(b, c, genuine);
        network.runFor(ofSeconds(1));

        assertThat(a.group("g")).isPresent();
        assertThat(List.of(a, c)).allMatch(host -> host.counter("messages_forged") == 1);
    }

    @Test
    void anothersCertificateGivesNoName() {
        Stamp stamp = new Stamp(
                1,
                1,
                Optional.empty(),
                Optional.of(new Bytes(b.daemon().signer().certificate())));
        Bytes body = Codec.encode(DELETE);
        byte[] seal = c.daemon()
                .signer()
                .seal(Signer.Domain.MESSAGE, List.of(SignedMessage.content(a.id(), stamp, body)))
                .get(0);

        forger.relay(c, a, new SignedMessage(body, stamp, new Bytes(seal)).toBytes());
        network.runFor(ofSeconds(1));

        assertThat(a.group("g")).isPresent();
        assertThat(a.counter("messages_forged")).isOne();
    }

    @Test
    void aRequestToDeleteCannotBeReplayedEvenAfterEitherEndRestarts() {
        assertThat(network.await(b.delete("g")).isOk()).isTrue();
        List<Sent> requests = asks();
        create();

        replay(requests);
        b.crash();
        b.start();
        network.await(b.tree("g"));
        replay(requests);
        assertThat(a.counter("messages_replayed")).isEqualTo(2L * requests.size());
        restartOwner();
        replay(requests);

        assertThat(a.group("g")).isPresent();
    }

    @Test
    void withItsSignatureCutOffAMessageIsDroppedForAsLongAsItsAuthorAnswers() {
        network.await(b.tree("g"));

        for (int second = 0; second < 100; second++) {
            forger.sayAs(b, a, DELETE);
            network.runFor(ofSeconds(1));
        }

        assertThat(a.counter("messages_dropped_unsigned")).isEqualTo(100);
        assertThat(a.group("g")).isPresent();
    }

    @Test
    void posingAsTheFirstReleaseInTheNameOfAStrangerGainsNoRights() {
        forger.sayAs(b, a, DELETE);
        network.runFor(ofSeconds(1));
        forger.sayAs(b, a, DELETE);
        network.runFor(ofSeconds(1));

        assertThat(a.group("g")).isPresent();
        assertThat(a.counter("messages_dropped_anonymous")).isOne();
        assertThat(a.counter("messages_dropped_unsigned")).isOne();
    }

    @Test
    void aRevokedHostIsNotHeardThroughAnAccomplice() {
        network.await(b.tree("g"));
        Stamp last = asks().get(0).stamp();
        Stamp next =
                new Stamp(last.incarnation(), last.number() + 100, Optional.of(incarnationOf(a)), last.certificate());
        Bytes body = Codec.encode(DELETE);
        byte[] seal = b.daemon()
                .signer()
                .seal(Signer.Domain.MESSAGE, List.of(SignedMessage.content(a.id(), next, body)))
                .get(0);
        a.daemon().revoke(b.name());

        forger.relay(b, a, new SignedMessage(body, next, new Bytes(seal)).toBytes());
        network.runFor(ofSeconds(1));

        assertThat(a.group("g")).isPresent();
        assertThat(a.counter("messages_dropped_revoked")).isOne();
    }

    @Test
    void inventedAuthorsCostABoundedNumberOfDials() {
        IntStream.range(0, 300).forEach(i -> forger.sayAs(network.add("ghost" + i), a, DELETE));
        network.runFor(ofSeconds(10));

        assertThat(a.counter("identifications_dropped_too_many")).isEqualTo(300 - 256);
        assertThat(a.counter("identifications_timed_out")).isEqualTo(256);
    }

    /** Null for a fragment that completes nothing. */
    private Frame decode(Host from, Host to, byte[] bytes) {
        ByteBuf frame = Unpooled.wrappedBuffer(bytes);
        if (!Reassembler.isFragment(frame)) {
            return Codec.decodeFrame(frame);
        }
        ByteBuf whole = fragments
                .computeIfAbsent(List.of(from, to), unused -> new Reassembler(UnpooledByteBufAllocator.DEFAULT))
                .add(frame);
        if (whole == null) {
            return null;
        }
        byte[] copy = ByteBufUtil.getBytes(whole);
        whole.release();
        return decode(from, to, copy);
    }

    private void create() {
        assertThat(network.await(a.create("g", TreeKind.MST, Delivery.LIVE)).isOk())
                .isTrue();
        network.runFor(ofSeconds(1));
    }

    private void restartOwner() {
        a.crash();
        a.start();
        network.runFor(ofSeconds(5));
    }

    private void replay(List<Sent> messages) {
        messages.forEach(each -> forger.relay(b, a, each.routed.message()));
        network.runFor(ofSeconds(1));
    }

    private List<Sent> asks() {
        return sent.stream().filter(each -> each.message instanceof Ask).toList();
    }

    private long incarnationOf(Host host) {
        return sent.stream()
                .filter(each -> each.from == host && each.signed)
                .findFirst()
                .orElseThrow()
                .stamp()
                .incarnation();
    }
}
