package org.treecast.daemon.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.TreeSet;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RecordWaiterTest {
    private final RecordWaiter waiter = new RecordWaiter();
    private final EmbeddedChannel channel = new EmbeddedChannel(waiter);
    private final ByteBuf records = Unpooled.buffer();
    private int lowMark = 1;

    @AfterEach
    void release() {
        channel.finishAndReleaseAll();
        records.release();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3, 1448, 9000, 70_000})
    void itNeverWaitsForMoreThanTheRestOfARecordHoweverTheBytesAreCut(int readBytes) {
        waiter.enable(bytes -> lowMark = bytes, () -> 0);
        TreeSet<Integer> ends = new TreeSet<>();
        for (int length : new int[] {16_400, 0, 20, 5000, 16_400, 300}) {
            ends.add(addRecord(length));
        }

        while (records.isReadable()) {
            channel.writeInbound(records.readRetainedSlice(Math.min(readBytes, records.readableBytes())));
            assertThat(lowMark).isIn(1, ends.ceiling(records.readerIndex()) - records.readerIndex());
        }

        assertThat(lowMark).isOne();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 1448, 9000, 16_405})
    void itWaitsForTheRestOfAFrameButNeverForMore(int readBytes) {
        int recordsInFrame = 6;
        int content = 16_384;
        int wireBytes = addRecord(content + 16);
        for (int i = 1; i < recordsInFrame; i++) {
            addRecord(content + 16);
        }
        waiter.enable(bytes -> lowMark = bytes, () -> {
            int whole = records.readerIndex() / wireBytes;
            return whole == 0 ? 0 : (recordsInFrame - whole) * content;
        });
        int most = 0;

        while (records.isReadable()) {
            channel.writeInbound(records.readRetainedSlice(Math.min(readBytes, records.readableBytes())));
            assertThat(lowMark).isLessThanOrEqualTo(Math.max(1, records.readableBytes()));
            most = Math.max(most, lowMark);
        }

        assertThat(most).isEqualTo(48 << 10);
    }

    @Test
    void askingForSignsOfLifeEndsTheWait() {
        waiter.enable(bytes -> lowMark = bytes, () -> 0);
        addRecord(16_000);
        channel.writeInbound(records.readRetainedSlice(1005));
        assertThat(lowMark).isEqualTo(15_000);

        assertThat(waiter.arrivals()).isEqualTo(1005);

        assertThat(lowMark).isOne();
    }

    private int addRecord(int length) {
        return records.writeMedium(0x170303)
                .writeShort(length)
                .writeZero(length)
                .writerIndex();
    }
}
