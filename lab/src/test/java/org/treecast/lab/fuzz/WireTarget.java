package org.treecast.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.treecast.config.Action;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Result;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.RepairBatch;
import org.treecast.overlay.wire.Term;

/** Frames, sent between daemons that stream in every kind of group. The first byte says from whom to whom. */
final class WireTarget implements Target {
    /** What the inputs do to the daemons adds up, until they are made afresh. */
    private static final int INPUTS_A_NETWORK = 150;

    private final Map<String, byte[]> samples = new TreeMap<>();
    private SimulatedNetwork network;
    private int inputs;

    WireTarget() {
        build(true);
    }

    @Override
    public List<byte[]> samples() {
        return List.copyOf(samples.values());
    }

    @Override
    public void read(byte[] input) {
        if (input.length < 2 || !isWellFormed(Arrays.copyOfRange(input, 1, input.length))) {
            return;
        }
        if (++inputs % INPUTS_A_NETWORK == 0) {
            build(false);
        }
        List<Host> hosts = network.hosts();
        boolean linked = hosts.get((input[0] & 0xF) % 3)
                .inject(hosts.get((input[0] >> 4 & 0xF) % 3), Arrays.copyOfRange(input, 1, input.length));
        network.runFor(Duration.ofMillis(linked ? 15 : 100));
    }

    /** What is not would only close the connection. */
    private static boolean isWellFormed(byte[] bytes) {
        try {
            Frame frame = Codec.decodeFrame(Unpooled.wrappedBuffer(bytes));
            if (frame != null) {
                assertThat(Codec.decodeFrame(Codec.encode(frame, new UnpooledByteBufAllocator(false, true))))
                        .isEqualTo(frame);
            }
            return true;
        } catch (MalformedException refused) {
            return false;
        }
    }

    private void build(boolean sampling) {
        network = new SimulatedNetwork(1, List.of("a", "b", "c"), (from, to) -> 2);
        network.fabric().tap((from, to, frame) -> {
            if (sampling) {
                samples.put(
                        kindOf(frame) + from,
                        ByteBuffer.allocate(1 + frame.length)
                                .put((byte) (to.index() << 4 | from.index()))
                                .put(frame)
                                .array());
            }
            return frame;
        });
        network.start();
        for (TreeKind tree : List.of(TreeKind.BALANCED, TreeKind.CAPTURE, TreeKind.LA_LCP, TreeKind.BLOOM)) {
            network.await(network.host("a").create(tree.toString(), tree, Delivery.LIVE));
            network.hosts("b", "c")
                    .forEach(host -> host.node()
                            .multicast()
                            .join(GroupRef.parse(tree.toString()), Delivery.LIVE, new Ear(), new Ear()));
            network.host("a").talker(tree.toString()).perSecond(2);
        }
        network.hosts().forEach(host -> host.nic().blockUdp());
        network.await(network.host("a").createTimed("timed", TreeKind.MST, Duration.ofMillis(100)));
        network.hosts("b", "c")
                .forEach(host ->
                        host.node().multicast().join(GroupRef.parse("timed"), Delivery.LIVE, new Ear(), new Ear()));
        network.host("a").talker("timed").perSecond(5);
        network.runFor(Duration.ofSeconds(2));
        network.host("b").node().ping(GroupRef.parse("balanced"), new Result<>());
        network.runFor(Duration.ofMillis(100));
        if (sampling) {
            for (Message rare : rareMessages()) {
                network.host("b")
                        .inject(
                                network.host("a"),
                                ByteBufUtil.getBytes(Codec.encode(
                                        new Frame.Routed(
                                                network.host("a").id(),
                                                List.of(network.host("b").id()),
                                                Codec.encode(rare)),
                                        new UnpooledByteBufAllocator(false, true))));
            }
        }
        network.fabric().tap((from, to, frame) -> frame);
    }

    private List<Message> rareMessages() {
        byte[] batch = samples.get("0a");
        long stream = BatchHeader.stream(Unpooled.wrappedBuffer(batch, 1, batch.length - 1));
        Term term = new Term(2, network.host("a").id(), 1);
        return List.of(
                new Message.Fetch("capture", stream, 1, 3),
                new Message.Repair("capture", stream, List.of(new RepairBatch(BatchKind.GAP, 1, 3, 0, Bytes.NONE))),
                new Message.Canvass("balanced", term),
                new Message.Vote("balanced", term, false),
                new Message.NotHere("balanced"),
                new Message.Deleted("balanced", List.of("a/1")),
                new Message.Denied("none", Action.SEND));
    }

    private static String kindOf(byte[] frame) {
        return Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Frame.Routed routed
                ? "message" + routed.message().array()[0]
                : frame[0] == (byte) Codec.TRANSIT && frame.length > 15 ? "transit" + frame[15] : "" + frame[0];
    }

    /** Walks the messages, as any receiver does. */
    private static final class Ear implements Receiver, Membership.Listener {
        @Override
        public boolean hasRoom() {
            return true;
        }

        @Override
        public void onMessages(String sender, long first, int count, ByteBuf messages) {
            ByteBuf rest = messages.duplicate();
            for (int i = 0; i < count; i++) {
                rest.skipBytes(rest.readInt());
            }
            assertThat(sender).matches("[!-~]+");
        }

        @Override
        public void onGap(String sender, long first, long last) {
            assertThat(first).isBetween(1L, last);
        }

        @Override
        public void onEnd(String sender, boolean done) {}

        @Override
        public void onJoined(GroupInfo group) {}

        @Override
        public void onEnded(Refusal reason) {}
    }
}
