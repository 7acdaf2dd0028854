package org.treecast.daemon.event;

import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.treecast.overlay.event.NodeEvent;

/** The public names of one kind of event: those of its record and of the record's components, in snake_case. */
public final class EventKind {
    private static final ClassValue<EventKind> KINDS = new ClassValue<>() {
        @Override
        protected EventKind computeValue(Class<?> type) {
            return new EventKind(type);
        }
    };

    private final String name;
    private final Map<String, Method> accessors = new LinkedHashMap<>();

    private EventKind(Class<?> type) {
        name = snakeCase(type.getSimpleName());
        for (RecordComponent component : type.getRecordComponents()) {
            accessors.put(snakeCase(component.getName()), component.getAccessor());
        }
    }

    /** @param type a record */
    public static EventKind of(Class<? extends NodeEvent> type) {
        return KINDS.get(type);
    }

    public String name() {
        return name;
    }

    /** The event's values by the names of its fields, in the record's order. */
    public Map<String, Object> fieldsOf(NodeEvent event) {
        Map<String, Object> fields = new LinkedHashMap<>();
        try {
            for (Map.Entry<String, Method> accessor : accessors.entrySet()) {
                fields.put(accessor.getKey(), accessor.getValue().invoke(event));
            }
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError("cannot read the event " + name, impossible);
        }
        return fields;
    }

    static String snakeCase(String camelCase) {
        return camelCase.replaceAll("(?<=[a-z0-9])(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
    }
}
