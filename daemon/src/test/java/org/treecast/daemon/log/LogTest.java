package org.treecast.daemon.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.config.LogSettings.Level.INFO;
import static org.treecast.config.LogSettings.Level.WARN;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.config.LogSettings;
import org.treecast.overlay.env.Nanos;

class LogTest {
    private final List<String> lines = new ArrayList<>();
    private final List<Runnable> timers = new ArrayList<>();
    private long now;
    private long timerDue;
    private final Log log = new Log(lines::add, () -> now, (task, delay) -> {
        timers.add(task);
        timerDue = now + delay;
    });

    @Test
    void aFloodOfOneKindIsCutShortAndCountedAndHidesNoOther() {
        flood(1000);
        log.write(WARN, "other", () -> "once");
        now += Nanos.seconds(60);
        log.write(WARN, "flood", () -> "still");
        timers.forEach(Runnable::run);

        assertThat(lines).hasSize(Log.LINES_A_MINUTE + 3);
        assertThat(withoutTimes())
                .endsWith("WARN once", "WARN Left out 980 more of this kind; the last was: line 999", "WARN still");
    }

    @Test
    void theSummaryComesAtTheEndOfTheMinuteEvenIfNoOtherLineDoes() {
        flood(1);
        now += Nanos.seconds(45);
        flood(21);

        assertThat(timers).hasSize(1);
        assertThat(timerDue).isEqualTo(Nanos.seconds(60));
        timers.get(0).run();
        assertThat(withoutTimes()).endsWith("WARN Left out 2 more of this kind; the last was: line 20");
    }

    @Test
    void aLineThatIsLeftOutIsNeverBuilt() {
        flood(Log.LINES_A_MINUTE);

        assertThat(log.write(WARN, "flood", () -> {
                    throw new AssertionError();
                }))
                .isFalse();
    }

    @Test
    void routineLinesDoNotCrowdOutAWarningOfTheirKind() {
        IntStream.range(0, 100).forEach(i -> log.write(INFO, "kind", () -> "fine"));

        assertThat(log.write(WARN, "kind", () -> "not fine")).isTrue();
    }

    @Test
    void aLineStaysOneLineInEitherForm() {
        log.write(INFO, "kind", () -> "a\n\"b\"");
        log.setSettings(new LogSettings(LogSettings.Format.JSON, INFO));
        log.write(INFO, "kind", () -> "a\n\"b\"");

        assertThat(lines.get(0)).endsWith("INFO a \"b\"");
        assertThat(lines.get(1)).endsWith("\"level\":\"info\",\"message\":\"a\\n\\\"b\\\"\"}");
    }

    @Test
    void fieldsKeepTheirTypesInJson() {
        log.setSettings(new LogSettings(LogSettings.Format.JSON, INFO));

        log.write(
                INFO,
                "kind",
                new LineWithFields(
                        "kind", new TreeMap<>(Map.of("a", 1L, "b", 0.5, "c", true, "d", "\"", "e", Double.NaN))));

        assertThat(lines.get(0)).endsWith("\"fields\":{\"a\":1,\"b\":0.5,\"c\":true,\"d\":\"\\\"\",\"e\":\"NaN\"}}");
    }

    private void flood(int count) {
        IntStream.range(0, count).forEach(i -> log.write(WARN, "flood", () -> "line " + i));
    }

    private List<String> withoutTimes() {
        return lines.stream().map(line -> line.substring(line.indexOf(' ') + 1)).toList();
    }

    private record LineWithFields(String eventKind, Map<String, Object> fields) implements LogLine {
        @Override
        public String text() {
            return "text";
        }
    }
}
