package org.treecast.daemon.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FramingTest {
    private static final ByteBufAllocator ALLOCATOR = UnpooledByteBufAllocator.DEFAULT;

    @Test
    void theInputMayBeCutAtAnyByte() throws ProtocolException {
        ByteBuf stream = hex("00000001" + "ff" + "00000003" + "aabbcc");
        for (int cut = 0; cut <= stream.readableBytes(); cut++) {
            var reader = new FrameReader(ALLOCATOR);
            List<String> frames = new ArrayList<>();
            for (ByteBuf part : List.of(stream.slice(0, cut), stream.slice(cut, stream.readableBytes() - cut))) {
                for (ByteBuf frame = reader.next(part); frame != null; frame = reader.next(part)) {
                    frames.add(ByteBufUtil.hexDump(frame));
                    frame.release();
                }
            }
            assertThat(frames).containsExactly("ff", "aabbcc");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"00000000", "00400001", "ffffffff"})
    void anIllegalLengthIsRefusedBeforeAnythingIsAllocated(String length) {
        assertThatThrownBy(() -> new FrameReader(ALLOCATOR).next(hex(length)))
                .hasMessageContaining(Long.parseLong(length, 16) + " bytes");
    }

    @Test
    void everyRecordOfATurnButTheLastIsFullAndLargeBodiesAreNotCopied() {
        var packer = new RecordPacker(ALLOCATOR);
        ByteBuf body = Unpooled.wrappedBuffer(new byte[65_000]);
        packer.add(hex("01"), body);
        packer.add(hex("02"), Unpooled.EMPTY_BUFFER);
        packer.add(hex("03"), body);

        List<ByteBuf> pieces = packer.take();

        assertThat(pieces.subList(0, pieces.size() - 1))
                .allMatch(piece -> piece.readableBytes() % RecordPacker.RECORD_BYTES == 0);
        assertThat(pieces.stream().mapToInt(ByteBuf::readableBytes).sum()).isEqualTo(3 * 5 + 2 * 65_000);
        assertThat(body.refCnt()).isEqualTo(3);
        pieces.forEach(ByteBuf::release);
    }

    @Test
    void theLossRateWaitsForEnoughPacketsAndForgetsOldOnes() {
        var meter = new LossMeter();

        assertThat(meter.update(3, 1)).isZero();
        assertThat(meter.update(200, 10)).isEqualTo(0.05);
        assertThat(meter.update(201, 10)).isEqualTo(0.05);
        assertThat(meter.update(2200, 10)).isZero();
        assertThat(meter.update(2300, 14)).isZero();
    }

    private static ByteBuf hex(String digits) {
        return Unpooled.wrappedBuffer(ByteBufUtil.decodeHexDump(digits));
    }
}
