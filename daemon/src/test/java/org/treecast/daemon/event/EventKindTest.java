package org.treecast.daemon.event;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.treecast.daemon.report.EventReport;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.NodeEvent;

/** The names of the kinds of events and of their fields are API, though they follow from the names in the code. */
class EventKindTest {
    private static final Path PINNED = Path.of("src/test/resources/event-kinds.txt");
    private static final Path ACTUAL = Path.of("target/event-kinds.txt");
    private static final Map<Class<?>, Object> SAMPLE_VALUES =
            Map.of(String.class, "x", long.class, 2L, int.class, 2, double.class, 0.5, boolean.class, true);

    @Test
    void everyKindHasThePinnedNameAndFields() throws IOException {
        List<String> actual = samples().map(EventKindTest::describe).sorted().toList();
        Files.createDirectories(ACTUAL.getParent());
        Files.write(ACTUAL, actual);

        assertThat(actual)
                .as(
                        "A released kind or field must stay as it is. If you only added some, copy %s to %s",
                        ACTUAL, PINNED)
                .containsExactlyElementsOf(Files.readAllLines(PINNED));
    }

    @Test
    void noTwoKindsShareAName() {
        assertThat(samples().map(event -> EventKind.of(event.getClass()).name()))
                .doesNotHaveDuplicates();
    }

    @Test
    void everyKindHasATextAndCanBeWrittenAsJson() {
        EventHistory history = new EventHistory(() -> 0, new Counters());
        samples().forEach(history::add);

        assertThat(samples().map(NodeEvent::text))
                .allSatisfy(text -> assertThat(text).isNotBlank().doesNotEndWith("."));
        assertThat(EventReport.json(history.after(0)))
                .contains("{\"seq\":" + samples().count() + ",");
    }

    @Test
    void aNameIsSplitBeforeEachCapital() {
        assertThat(Stream.of("LinkUp", "rttMs", "ipv6Address", "peer").map(EventKind::snakeCase))
                .containsExactly("link_up", "rtt_ms", "ipv6_address", "peer");
    }

    private static String describe(NodeEvent event) {
        EventKind kind = EventKind.of(event.getClass());
        var line = new StringBuilder(kind.name());
        kind.fieldsOf(event)
                .forEach((field, value) -> line.append(" " + field + ":"
                        + (value instanceof String ? "string" : value instanceof Boolean ? "boolean" : "number")));
        return line.toString();
    }

    private static Stream<NodeEvent> samples() {
        return recordsUnder(NodeEvent.class).distinct().map(EventKindTest::sample);
    }

    private static Stream<Class<?>> recordsUnder(Class<?> type) {
        assertThat(type.isRecord() || type.isSealed())
                .as("%s is a record or sealed", type)
                .isTrue();
        return type.isRecord()
                ? Stream.of(type)
                : Stream.of(type.getPermittedSubclasses()).flatMap(EventKindTest::recordsUnder);
    }

    private static NodeEvent sample(Class<?> type) {
        Class<?>[] types = Stream.of(type.getRecordComponents())
                .map(RecordComponent::getType)
                .toArray(Class<?>[]::new);
        assertThat(SAMPLE_VALUES.keySet()).as("the types that %s may use", type).containsAll(List.of(types));
        try {
            return (NodeEvent) type.getConstructor(types)
                    .newInstance(Stream.of(types).map(SAMPLE_VALUES::get).toArray());
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(type.getName(), e);
        }
    }
}
