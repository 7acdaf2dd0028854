package org.treecast.daemon.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes JSON objects field by field. It uses no data binding, which would load megabytes of classes. */
final class JsonWriting {
    private static final JsonFactory JSON = new JsonFactory();

    /** Writes the fields of one value, without the braces around them. */
    interface ObjectFields<T> {
        void write(JsonGenerator json, T value) throws IOException;
    }

    private JsonWriting() {}

    /** To the microsecond. */
    static void millis(JsonGenerator json, String name, @Nullable Double millis) throws IOException {
        if (millis == null) {
            json.writeNullField(name);
        } else {
            json.writeNumberField(name, Math.rint(millis * 1000) / 1000);
        }
    }

    static void strings(JsonGenerator json, String name, List<?> values) throws IOException {
        json.writeArrayFieldStart(name);
        for (Object value : values) {
            json.writeString(value.toString());
        }
        json.writeEndArray();
    }

    static <T> void objects(JsonGenerator json, String name, List<T> values, ObjectFields<T> fields)
            throws IOException {
        json.writeArrayFieldStart(name);
        for (T value : values) {
            object(json, value, fields);
        }
        json.writeEndArray();
    }

    private static <T> void object(JsonGenerator json, T value, ObjectFields<T> fields) throws IOException {
        json.writeStartObject();
        fields.write(json, value);
        json.writeEndObject();
    }

    static <T> String render(T value, ObjectFields<T> fields) {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(text)) {
            object(json, value, fields);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toString();
    }
}
