package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Revocations;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.Revocation;
import org.treecast.overlay.wire.Term;

/** The limits that only a crowd reaches. Each refuses the one too many, and keeps the rest. */
@Tag("slow")
class LimitsTest {
    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b").start();
    private final Host a = network.host("a");

    @BeforeEach
    void thinOutTheInvariantChecks() {
        network.invariants().thinOut();
    }

    @Test
    void aGroupsSenders() {
        network.allJoin("g");
        List<Talker> talkers = IntStream.rangeClosed(0, GroupStreams.MAX_STREAMS)
                .mapToObj(i -> a.talker("g"))
                .toList();

        assertThat(network.await(talkers.get(GroupStreams.MAX_STREAMS).outcome())
                        .refusal()
                        .text())
                .contains("8192 senders already");
        assertThat(network.await(talkers.get(0).send(1).finish()).isOk()).isTrue();
    }

    @Test
    void aGroupsMembers() {
        GroupDescriptor descriptor = GroupDescriptor.of(
                network.await(a.create("g", TreeKind.BALANCED, Delivery.LIVE)).value(), "a");
        Host relay = network.host("b");
        for (int i = 1; i <= 10_000; i++) {
            var contact = new Contact(new NodeId(i, i), "m" + i, 1, 0, List.of());
            var report = new Report(
                    descriptor,
                    new Term(0, a.id(), 0),
                    contact,
                    1,
                    1,
                    0,
                    Interest.RECEIVES,
                    new Capacity(8, 1, 0, 0, 0),
                    Optional.empty(),
                    Optional.empty(),
                    List.of(),
                    List.of(),
                    List.of(),
                    List.of(),
                    0,
                    false);
            relay.inject(
                    a,
                    ByteBufUtil.getBytes(Codec.encode(
                            new Frame.Routed(
                                    a.id(), List.of(contact.id(), relay.id()), Codec.encode(new Message.Join(report))),
                            new UnpooledByteBufAllocator(false, true))));
        }

        network.await("a refusal", () -> a.counter("joins_dropped_group_full") == 1);
    }

    @Test
    void theRecordsUnderOneKey() {
        IntStream.rangeClosed(0, 10_000).forEach(i -> a.node().directory().publish("k", "s" + i, Bytes.NONE));

        network.await("a refusal", () -> a.counter("records_dropped_set_full") > 0);
    }

    @Test
    void theRecordsOnOneDaemon() {
        network.host("b").crash();
        network.runFor(ofSeconds(20));
        IntStream.rangeClosed(0, 200_000).forEach(i -> a.node().directory().publish("k" + i, "", Bytes.NONE));

        network.await("a refusal", () -> a.counter("records_dropped_directory_full") > 0);
    }

    @Test
    void theRevocations() {
        List<Revocation> many = IntStream.rangeClosed(0, Revocations.MOST)
                .mapToObj(i -> "h".repeat(58) + i)
                .map(name -> new Revocation(name, 1, new Bytes(Revocation.content(name, 1))))
                .toList();

        assertThat(a.node().revocations().add(many)).isFalse();
        network.await(
                "the rest spread",
                () -> network.host("b").node().revocations().all().size() == Revocations.MOST);
    }
}
