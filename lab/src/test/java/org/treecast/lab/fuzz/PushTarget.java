package org.treecast.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.treecast.daemon.transfer.protocol.PushCodec;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushOffer;
import org.treecast.daemon.transfer.protocol.PushPlanner;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;

/** A push's offers and messages. What can be read also goes to a sender, which must only plan blocks that it has. */
final class PushTarget implements Target {
    private static final int BLOCKS = 1000;
    private static final PushMessage STATUS =
            new PushMessage.Status(1, "id", "/in", ReceiverPhase.RECEIVING, 1, 2, 3, 4, 5, "cause");

    @Override
    public List<byte[]> samples() {
        List<byte[]> samples = new ArrayList<>();
        samples.add(new PushOffer(1, new byte[32], new byte[32], 1000, List.of(1L), List.of(2L)).encode());
        for (PushMessage message : List.of(
                new PushMessage.ManifestPiece(8, 4, ByteBuffer.allocate(4)),
                new PushMessage.Blocks(List.of(new PushMessage.BlockData(1, ByteBuffer.allocate(3)))),
                new PushMessage.Withdrawal(1),
                new PushMessage.Poll(1),
                STATUS,
                new PushMessage.Need(1, BitSet.valueOf(new long[] {0b11001})))) {
            samples.add(PushCodec.encode(message).array());
        }
        return samples;
    }

    @Override
    public void read(byte[] input) {
        try {
            PushOffer.decode(input, 1);
        } catch (IllegalArgumentException otherVersion) {
            assertThat(otherVersion).hasMessageContaining("upgrade");
        }
        PushMessage message = PushCodec.decode(ByteBuffer.wrap(input), BLOCKS);
        if (message == null) {
            return;
        }
        var planner = new PushPlanner("own", 0, Duration.ofMinutes(1), 0);
        planner.onListeners(Map.of(), 0);
        planner.onSending(1, 0);
        planner.onReply("b/1", STATUS, 1);
        planner.onReply("b/1", message, 2);
        if (planner.next(1, 3) instanceof PushPlanner.SendBlocks blocks) {
            assertThat(blocks.queue().peek()).isBetween(0, BLOCKS - 1);
        }
        assertThat(planner.remainingBytes(4)).isNotNegative();
    }
}
