package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.GroupRef;

class MessageEncoderTest {
    private static final GroupRef NEWS = GroupRef.parse("news");

    @AutoClose
    private final Loop loop = Loop.start();

    private final MessageEncoder encoder = new MessageEncoder(loop);

    @ParameterizedTest
    @ValueSource(longs = {1, 995, 99_999_999_990L, Long.MAX_VALUE - 200})
    void numbersAndLengthsMayGainDigitsWithinABatch(long first) {
        ByteBuf batch = Unpooled.buffer().writeZero(3).skipBytes(3);
        StringBuilder expected = new StringBuilder();
        for (int i = 0; i < 120; i++) {
            String payload = "x".repeat(i / 3 % 13);
            batch.writeInt(payload.length()).writeCharSequence(payload, UTF_8);
            expected.append("MSG news é/1 %d %d\n%s\n".formatted(first + i, payload.length(), payload));
        }

        ByteBuf events = loop.call(() -> encoder.encode(NEWS, "é/1", first, 120, batch));

        assertThat(events.toString(UTF_8)).isEqualTo(expected.toString());
        assertThat(batch.readerIndex()).isEqualTo(3);
        events.release();
        batch.release();
    }

    @Test
    void receiversThatSpellTheGroupAlikeShareOneEncoding() {
        ByteBuf batch = Unpooled.wrappedBuffer(new byte[] {0, 0, 0, 1, 'x'});
        loop.run(() -> {
            ByteBuf first = encoder.encode(NEWS, "a/1", 1, 1, batch);
            ByteBuf byId = encoder.encode(GroupRef.parse("a:1/2"), "a/1", 1, 1, batch);
            ByteBuf second = encoder.encode(NEWS, "a/1", 1, 1, batch);

            first.setByte(0, 'm');

            assertThat(second.toString(UTF_8)).isEqualTo("mSG news a/1 1 1\nx\n");
            assertThat(byId.toString(UTF_8)).isEqualTo("MSG a:1/2 a/1 1 1\nx\n");
            first.release();
            second.release();
            byId.release();
        });
    }
}
