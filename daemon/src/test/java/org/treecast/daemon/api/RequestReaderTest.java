package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.overlay.app.Refusal;

class RequestReaderTest {
    @Test
    void readsLinesAndMessages() {
        assertReads(
                "JOIN  news\r\n\nSEND news 2\nhi\nSEND news 0\n\nSEND news 3\r\na\nb\r\nSEND news 2\r\n\r\r\n"
                        + "SEND newt 1\nx\nsend a-much-longer-name 1\ny\nsend a-much-longer-name 010\n0123456789\n"
                        + "send a-much-lower-name 1\nz\nSTATUS\n",
                "[JOIN, news]",
                "news:hi",
                "news:",
                "news:a\nb",
                "news:\r\r",
                "newt:x",
                "a-much-longer-name:y",
                "a-much-longer-name:0123456789",
                "a-much-lower-name:z",
                "[STATUS]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"-1\n", "ten\n", "\n\n", "1 2\nx\n", "1x\nx\n", "2\nabcdef\n", "1\nx\r\r\n", "1\r\r\nx\n"})
    void aBadLengthLosesTheFraming(String rest) {
        assertReads("SEND g 1\na\nSEND g " + rest + "STATUS\n", "g:a", "g syntax");
    }

    @ParameterizedTest
    @ValueSource(strings = {"1048577", "99999999", "4294967297", "99999999999999999999"})
    void anOversizedMessageIsRefusedFromItsFirstLine(String length) {
        assertReads("SEND g 1\na\nSEND g " + length + "\n", "g:a", "g too-large");
    }

    @Test
    void aLineHoldsAtMost1024Bytes() {
        String longest = "x".repeat(1024);
        assertReads(longest + "\r\n" + longest + "y", "[" + longest + "]", "null too-large");
    }

    @Test
    void aMessageCutShortIsNotDelivered() {
        assertReads("SEND g 1\na\nSEND g 3\nabc", "g:a");
    }

    /** Cuts the input in two at every byte, and into single bytes, for a sink that is ready and one that hesitates. */
    private static void assertReads(String input, String... expected) {
        for (boolean hesitant : new boolean[] {false, true}) {
            for (int cut = 0; cut < input.length(); cut++) {
                assertThat(read(hesitant, input.substring(0, cut), input.substring(cut)))
                        .as("cut at %d", cut)
                        .containsExactly(expected);
            }
            assertThat(read(hesitant, input.split(""))).containsExactly(expected);
        }
    }

    private static List<String> read(boolean hesitant, String... chunks) {
        var allocator = new UnpooledByteBufAllocator(false, true);
        Transcript transcript = new Transcript(hesitant);
        RequestReader reader = new RequestReader(allocator, transcript);
        for (String chunk : chunks) {
            reader.add(allocator.heapBuffer().writeBytes(chunk.getBytes(ISO_8859_1)));
            reader.drain();
        }
        while (!reader.isDrained()) {
            reader.drain();
        }
        reader.close();
        assertThat(allocator.metric().usedHeapMemory() + allocator.metric().usedDirectMemory())
                .isZero();
        return transcript.requests;
    }

    private static final class Transcript implements RequestReader.RequestSink {
        private final List<String> requests = new ArrayList<>();
        private final boolean hesitant;
        private boolean declined;

        Transcript(boolean hesitant) {
            this.hesitant = hesitant;
        }

        @Override
        public boolean onLine(List<String> words) {
            return take(words.toString());
        }

        @Override
        public boolean onMessage(String group, ByteBuf source, int index, int length) {
            return take(group + ":" + source.toString(index, length, ISO_8859_1));
        }

        @Override
        public void onFramingLost(String sendGroup, Refusal reason) {
            requests.add(sendGroup + " " + reason.code());
        }

        private boolean take(String request) {
            declined = hesitant && !declined;
            return !declined && requests.add(request);
        }
    }
}
