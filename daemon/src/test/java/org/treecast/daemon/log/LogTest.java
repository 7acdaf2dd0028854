package org.treecast.daemon.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.LogSettings;
import org.treecast.overlay.env.Nanos;

class LogTest {
    private final List<String> lines = new ArrayList<>();
    private long now;
    private final Log log = new Log(lines::add, () -> now);

    @Test
    void aFloodOfOneKindIsCutShortAndCountedAndHidesNoOther() {
        IntStream.range(0, 1000).forEach(i -> log.write(LogSettings.Level.WARN, "flood", "again"));
        log.write(LogSettings.Level.WARN, "other", "once");
        now += Nanos.seconds(60);
        log.write(LogSettings.Level.WARN, "flood", "still");

        assertThat(lines)
                .hasSize(Log.LINES_A_MINUTE + 2)
                .last()
                .asString()
                .endsWith("WARN still (and 980 more like it)");
    }

    @Test
    void aLineStaysOneLineInEitherForm() {
        log.write(LogSettings.Level.INFO, "kind", "a\n\"b\"");
        log.set(new LogSettings(LogSettings.Format.JSON, LogSettings.Level.INFO));
        log.write(LogSettings.Level.INFO, "kind", "a\n\"b\"");

        assertThat(lines.get(0)).endsWith("INFO a \"b\"");
        assertThat(lines.get(1)).endsWith("\"level\":\"info\",\"message\":\"a\\n\\\"b\\\"\"}");
    }
}
