package org.treecast.daemon.report;

import static org.treecast.daemon.report.JsonWriting.objects;
import static org.treecast.daemon.report.JsonWriting.render;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Locale;
import java.util.Map;
import org.treecast.daemon.event.EventKind;
import org.treecast.daemon.event.EventLogger;
import org.treecast.daemon.event.EventPage;
import org.treecast.daemon.event.RecordedEvent;
import org.treecast.overlay.event.NodeEvent;

/** Part of the event history, as JSON. */
public final class EventReport {
    /** Always with milliseconds, so that times line up and sort as text. */
    private static final DateTimeFormatter TIME =
            new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

    private EventReport() {}

    /**
     * Reads the {@code after} of a request.
     *
     * @throws IllegalArgumentException with the cause and the cure
     */
    public static long parseSeq(String text) {
        if (!text.matches("\\d{1,18}")) {
            throw new IllegalArgumentException(
                    "after is not a sequence number; give the 'last' of the previous reply, or 0");
        }
        return Long.parseLong(text);
    }

    public static String json(EventPage events) {
        return render(events, (json, page) -> {
            json.writeStringField("started", TIME.format(Instant.ofEpochMilli(page.startedEpochMillis())));
            json.writeNumberField("last", page.lastSeq());
            json.writeNumberField("left_out", page.leftOut());
            objects(json, "events", page.events(), EventReport::event);
        });
    }

    private static void event(JsonGenerator json, RecordedEvent recorded) throws IOException {
        NodeEvent event = recorded.event();
        EventKind kind = EventKind.of(event.getClass());
        json.writeNumberField("seq", recorded.seq());
        json.writeStringField("time", TIME.format(Instant.ofEpochMilli(recorded.epochMillis())));
        json.writeStringField("level", EventLogger.levelOf(event).toString());
        json.writeStringField("kind", kind.name());
        json.writeStringField("text", event.text());
        json.writeObjectFieldStart("fields");
        for (Map.Entry<String, Object> field : kind.fieldsOf(event).entrySet()) {
            json.writeObjectField(field.getKey(), field.getValue());
        }
        json.writeEndObject();
    }
}
