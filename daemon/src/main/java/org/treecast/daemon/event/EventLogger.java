package org.treecast.daemon.event;

import java.util.Map;
import java.util.function.Consumer;
import org.treecast.config.LogSettings;
import org.treecast.daemon.log.Log;
import org.treecast.daemon.log.LogLine;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.NodeEvent;

/** Writes each event to the log, and counts those that the log's rate limit leaves out. */
public final class EventLogger implements Consumer<NodeEvent> {
    private final Log log;
    private final Counters.Counter notLogged;

    public EventLogger(Log log, Counters counters) {
        this.log = log;
        notLogged = counters.named("events_not_logged");
    }

    @Override
    public void accept(NodeEvent event) {
        LogSettings.Level level = levelOf(event);
        EventKind kind = EventKind.of(event.getClass());
        if (log.isEnabled(level) && !log.write(level, kind.name(), new EventLine(kind, event))) {
            notLogged.increment();
        }
    }

    public static LogSettings.Level levelOf(NodeEvent event) {
        return event.isWarning() ? LogSettings.Level.WARN : LogSettings.Level.INFO;
    }

    private record EventLine(EventKind kind, NodeEvent event) implements LogLine {
        @Override
        public String text() {
            return event.text();
        }

        @Override
        public String eventKind() {
            return kind.name();
        }

        @Override
        public Map<String, Object> fields() {
            return kind.fieldsOf(event);
        }
    }
}
