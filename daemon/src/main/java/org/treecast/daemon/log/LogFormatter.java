package org.treecast.daemon.log;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.LogSettings;

/** Gives a line its time and level, as text or as JSON. Either way it stays one line. */
final class LogFormatter {
    private LogFormatter() {}

    /**
     * @param withheld 0 for an ordinary line; for a summary, the number of lines left out, of which this was the last
     */
    static String format(LogSettings.Format format, LogSettings.Level level, LogLine line, long withheld) {
        Instant time = Instant.now().truncatedTo(ChronoUnit.MILLIS);
        String text =
                (withheld == 0 ? "" : "Left out " + withheld + " more of this kind; the last was: ") + line.text();
        if (format == LogSettings.Format.TEXT) {
            return time + " " + level.name() + " " + text.replaceAll("\\p{Cntrl}", " ");
        }
        Map<String, Object> json = new LinkedHashMap<>();
        json.put("time", time);
        json.put("level", level);
        json.put("message", text);
        String kind = line.eventKind();
        if (kind != null) {
            json.put("kind", kind);
        }
        if (withheld > 0) {
            json.put("withheld", withheld);
        } else if (kind != null) {
            json.put("fields", line.fields());
        }
        return json(json);
    }

    /** JSON has no NaN or infinity, so those are written as strings. */
    private static String json(@Nullable Object value) {
        if (value instanceof Map<?, ?> object) {
            return object.entrySet().stream()
                    .map(field -> json(field.getKey()) + ":" + json(field.getValue()))
                    .collect(joining(",", "{", "}"));
        }
        if (value == null
                || value instanceof Boolean
                || (value instanceof Number number && Double.isFinite(number.doubleValue()))) {
            return String.valueOf(value);
        }
        return "\"" + new String(JsonStringEncoder.getInstance().quoteAsString(value.toString())) + "\"";
    }
}
