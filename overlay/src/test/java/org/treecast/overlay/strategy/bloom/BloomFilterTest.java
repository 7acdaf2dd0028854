package org.treecast.overlay.strategy.bloom;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.MalformedException;
import org.treecast.overlay.wire.StreamName;

class BloomFilterTest {
    private final SplittableRandom random = new SplittableRandom(1);

    private List<Long> keys(int count) {
        return random.longs(count).boxed().toList();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4, 20, 71, 10_000})
    void itHoldsAllItsKeysAndAboutOneStrangerInAThousand(int count) {
        long strangers = 0;
        for (int draw = 0; draw < 20; draw++) {
            List<Long> keys = keys(count);
            BloomFilter filter = BloomFilter.of(keys);
            assertThat(keys).allMatch(filter::contains);
            strangers += random.longs(10_000).filter(filter::contains).count();
        }
        assertThat(strangers / 200_000.0).isLessThan(0.0013);
    }

    @Test
    void namesThatDifferLittleAreToldApartAsWell() {
        BloomFilter filter = BloomFilter.of(IntStream.range(0, 10_000)
                .mapToObj(i -> BloomFilter.keyOf("c" + i))
                .toList());

        assertThat(IntStream.range(10_000, 110_000)
                        .filter(i -> filter.contains(BloomFilter.keyOf("c" + i)))
                        .count())
                .isLessThan(130);
    }

    @Test
    void aFullFilterIsSplit() {
        List<Long> keys = keys(200);
        List<BloomFilter> filters = BloomFilter.split(keys, ShimHeader.MAX_FILTER_BYTES);

        assertThat(filters).hasSize(3).allMatch(filter -> filter.bits().length <= ShimHeader.MAX_FILTER_BYTES);
        assertThat(keys).allMatch(key -> filters.stream().anyMatch(filter -> filter.contains(key)));
    }

    @Test
    void aHeaderCutAnywhereIsMalformed() {
        var source = new NodeId(1, 2);
        var cargo = new BloomBatchHeader(new StreamName(3, source, "a/1"), BatchKind.MESSAGES, 4, 6);
        ByteBuf frame = Unpooled.wrappedBuffer(new byte[200]).clear();
        ByteBuf head = new ShimHeader(1, source, 5, BloomFilter.of(keys(3)))
                .write(UnpooledByteBufAllocator.DEFAULT, cargo.write());
        frame.writeBytes(head);
        head.release();

        ByteBuf whole = frame.slice();
        assertThat(BloomBatchHeader.read(ShimHeader.read(whole).source(), whole))
                .isEqualTo(cargo);
        for (int length = 1; length < frame.readableBytes(); length++) {
            ByteBuf cut = frame.slice(0, length);
            assertThatThrownBy(() -> BloomBatchHeader.read(ShimHeader.read(cut).source(), cut))
                    .isInstanceOf(MalformedException.class);
        }
    }
}
