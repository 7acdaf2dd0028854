package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

class LineSplitterTest {
    private static final String LONGEST = "x".repeat(Treecast.MAX_MESSAGE_BYTES);

    @Test
    void takesEitherLineEndAndALastLineWithNone() throws Problem {
        for (int readSize = 1; readSize < 20; readSize++) {
            assertThat(cut("one\r\n\ntw\ro\nthrée", readSize)).containsExactly("one", "", "tw\ro", "thrée");
            assertThat(cut("one\n", readSize)).containsExactly("one");
        }
        assertThat(cut("", 1)).isEmpty();
    }

    @Test
    void aLineMayFillAMessage() throws Problem {
        assertThat(cut("a\n" + LONGEST + "\r\nb", 70_000)).containsExactly("a", LONGEST, "b");
    }

    @Test
    void aLongerLineIsNamed() {
        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> cut("a\n" + LONGEST + "x\r\n", 70_000))
                .withMessageContaining("line 2");
    }

    private static List<String> cut(String text, int readSize) throws Problem {
        ByteBuffer input = UTF_8.encode(text);
        List<String> cut = new ArrayList<>();
        var lines = new LineSplitter();
        boolean more = true;
        while (more) {
            more = input.hasRemaining();
            ByteBuffer space = lines.space();
            for (int i = 0; i < readSize && input.hasRemaining() && space.hasRemaining(); i++) {
                space.put(input.get());
            }
            for (ByteBuffer line = lines.next(more); line != null; line = lines.next(more)) {
                cut.add(UTF_8.decode(line).toString());
            }
        }
        return cut;
    }
}
