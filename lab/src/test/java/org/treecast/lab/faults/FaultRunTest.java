package org.treecast.lab.faults;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.checks.DeliveryCheck;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.DialBack;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.RepairBatch;

class FaultRunTest {
    /** Seeds that reach corners which the first thousand do not: an owner with no table, a join behind a queue. */
    private static final long[] RARE = {5413, 9523};

    @Test
    void everyPromiseHoldsThroughSeededFaults() {
        assertThat(faultsOf(LongStream.rangeClosed(1, 20))).isEmpty();
    }

    @Test
    @Tag("slow")
    void everyPromiseHoldsThroughAThousandSeeds() {
        assertThat(faultsOf(LongStream.concat(LongStream.rangeClosed(21, 1000), LongStream.of(RARE))))
                .isEmpty();
    }

    private static List<String> faultsOf(LongStream seeds) {
        return seeds.parallel()
                .boxed()
                .flatMap(seed ->
                        new FaultRun(seed, line -> {}).run().stream().map(fault -> "seed " + seed + ": " + fault))
                .toList();
    }

    @Test
    void aSeedReplaysExactly() {
        List<String> first = new ArrayList<>();
        List<String> second = new ArrayList<>();

        new FaultRun(7, first::add).traced().run();
        new FaultRun(7, second::add).traced().run();

        assertThat(first).hasSizeGreaterThan(100).isEqualTo(second);
    }

    @Test
    void theCheckersCatchARepairThatGivesUpWhileTheDataIsHeld() {
        assertThat(faultsWhenReplayBecomes(frame -> {
                    RepairBatch gap = new RepairBatch(
                            BatchKind.GAP,
                            BatchHeader.first(frame),
                            BatchHeader.first(frame) + BatchHeader.count(frame),
                            0,
                            Bytes.NONE);
                    return Codec.encode(
                            new Mark(BatchHeader.label(frame), BatchHeader.stream(frame), gap),
                            UnpooledByteBufAllocator.DEFAULT);
                }))
                .anyMatch(fault -> fault.contains("a GAP where the data was still held"));
    }

    @Test
    void theCheckersCatchARepairThatSkipsInSilence() {
        assertThat(faultsWhenReplayBecomes(frame -> Codec.encode(new DialBack(1), UnpooledByteBufAllocator.DEFAULT)))
                .anyMatch(fault -> fault.contains("lost with no GAP"));
    }

    @Test
    void theCheckersCatchARepairThatReplaysTheWrongMessages() {
        assertThat(faultsWhenReplayBecomes(frame -> frame.setInt(BatchHeader.BYTES + 2 * Integer.BYTES, 1)))
                .anyMatch(fault -> fault.contains("damaged"));
    }

    /** Crashes a relay, and rewrites the first batch that its orphan is sent afterwards. */
    private static List<String> faultsWhenReplayBecomes(UnaryOperator<ByteBuf> broken) {
        SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c").start();
        network.await(network.host("a").create("g", TreeKind.MST, Delivery.RELIABLE));
        network.allJoin("g");
        Talker talker = network.host("a").talker("g").perSecond(100);
        network.await("the chain", () -> "b".equals(network.parents("g").get("c")));
        network.runFor(ofSeconds(1));
        boolean[] done = {false};
        network.fabric().tap((from, to, bytes) -> {
            ByteBuf frame = Unpooled.wrappedBuffer(bytes);
            if (done[0] || !to.name().equals("c") || !BatchHeader.begins(frame)) {
                return bytes;
            }
            done[0] = true;
            ByteBuf rewritten = broken.apply(frame);
            byte[] result = ByteBufUtil.getBytes(rewritten);
            rewritten.release();
            return result;
        });

        network.host("b").crash();
        network.runFor(ofSeconds(3));
        talker.finish();
        network.runFor(ofSeconds(60));
        return DeliveryCheck.faults(network, DeliveryCheck.Excuses.NONE);
    }
}
