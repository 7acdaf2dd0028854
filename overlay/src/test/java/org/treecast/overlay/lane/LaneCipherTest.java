package org.treecast.overlay.lane;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.TestEnvironment;

class LaneCipherTest {
    private static final long EPOCH = 1L << LaneCipher.EPOCH_BITS;
    private static final byte[] SECRET = new byte[32];

    private final TestEnvironment here = new TestEnvironment();
    private final LaneCipher sealer = new LaneCipher(7, SECRET);
    private final LaneReceiver receiver = new LaneReceiver(here.env, new LaneCipher(7, SECRET), report -> {});

    @Test
    void aPacketWithAnyBitChangedIsRefusedAndLeavesItsNumberFree() {
        ByteBuf packet = probe(5);
        for (int bit = 0; bit < Byte.SIZE * packet.readableBytes(); bit++) {
            ByteBuf changed = packet.copy();
            changed.setByte(bit / Byte.SIZE, changed.getByte(bit / Byte.SIZE) ^ (1 << (bit % Byte.SIZE)));
            assertThat(receiver.open(changed)).isNull();
        }
        assertThat(receiver.open(packet)).isEqualTo(new LanePacket.Poke());
    }

    @Test
    void aPacketIsTakenOnceInAnyOrderUnlessItIsTooOldToTell() {
        List<ByteBuf> packets = List.of(probe(1), probe(2), probe(3), probe(9000));

        assertThat(receiver.open(packets.get(2))).isNotNull();
        assertThat(receiver.open(packets.get(0))).isNotNull();
        assertThat(receiver.wasNewest()).isFalse();
        assertThat(receiver.open(packets.get(0))).isNull();
        assertThat(receiver.open(packets.get(3))).isNotNull();
        assertThat(receiver.open(packets.get(1))).isNull();
        assertThat(here.env.counters().snapshot()).containsEntry("lane_packets_replayed", 2L);
    }

    @Test
    void keysChangeAsTheNumbersGrowPastThirtyTwoBits() {
        for (long first = EPOCH; first < (1L << 32) + 2 * EPOCH; first += EPOCH) {
            ByteBuf lastOfOldKey = probe(first - 1);
            assertThat(receiver.open(probe(first))).isNotNull();
            assertThat(receiver.open(lastOfOldKey)).isNotNull();
        }
    }

    /** The expected bytes are from an independent implementation of the format in the manual. */
    @Test
    void theFormatStaysAsReleased() {
        assertThat(ByteBufUtil.hexDump(probe(1))).isEqualTo("0800000007000000015d75f3c6959c8565faec249d5b8689abf5");
        assertThat(ByteBufUtil.hexDump(probe(EPOCH))).isEqualTo("080000000700400000f913eca1928cd8e1872df47e10a24e58dd");
    }

    private ByteBuf probe(long number) {
        ByteBuf packet = Unpooled.buffer();
        sealer.seal(number, Unpooled.wrappedBuffer(new byte[] {LanePacket.PROBE}), packet);
        return packet;
    }
}
