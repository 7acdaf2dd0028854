package org.treecast.daemon.log;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What one line of the log says. It is asked only if the line is written, so a line that is left out costs no text. */
public interface LogLine {
    String text();

    /** Null unless the line reports an event. */
    default @Nullable String eventKind() {
        return null;
    }

    /** An event's strings, numbers and booleans, by name. */
    default Map<String, Object> fields() {
        return Map.of();
    }
}
