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
        waiter.enable(bytes -> lowMark = bytes);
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

    @Test
    void askingForSignsOfLifeEndsTheWait() {
        waiter.enable(bytes -> lowMark = bytes);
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
