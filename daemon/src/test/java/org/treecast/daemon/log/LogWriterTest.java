package org.treecast.daemon.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

class LogWriterTest {
    private final List<String> lines = new CopyOnWriteArrayList<>();
    private final CompletableFuture<Void> readerWakes = new CompletableFuture<>();
    private final LogWriter writer = new LogWriter(
            line -> {
                lines.add(line);
                readerWakes.join();
            },
            count -> "dropped " + count);

    @Test
    void anOutputThatIsNotReadHoldsNobodyUpAndWhatIsDroppedIsCounted() {
        writer.write("first");
        Awaitility.await().until(() -> lines.size() == 1);
        IntStream.range(0, LogWriter.MAX_WAITING + 7).forEach(i -> writer.write("line " + i));

        readerWakes.complete(null);

        Awaitility.await().untilAsserted(() -> assertThat(lines).endsWith("line 4095", "dropped 7"));
    }

    @Test
    void anExitWaitsForTheLinesButNotForEver() {
        writer.write("one");
        writer.write("two");
        writer.drain(Duration.ofMillis(1));

        readerWakes.complete(null);
        writer.drain(Duration.ofMinutes(1));

        assertThat(lines).containsExactly("one", "two");
    }
}
