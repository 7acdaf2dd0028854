package org.treecast.daemon.state;

import java.util.Map;

/**
 * One stored entry: a JSON object of strings, integers and booleans. A getter throws {@link IllegalArgumentException}
 * if its field is missing or wrong.
 */
record StateEntry(Map<String, Object> fields) {
    String text(String name) {
        return get(name, String.class);
    }

    <T> T get(String name, Class<T> type) {
        Object value = fields.get(name);
        if (!type.isInstance(value)) {
            throw wrong(name);
        }
        return type.cast(value);
    }

    <T> T choice(String name, T[] choices) {
        String text = text(name);
        for (T choice : choices) {
            if (choice.toString().equals(text)) {
                return choice;
            }
        }
        throw wrong(name);
    }

    static IllegalArgumentException wrong(String name) {
        return new IllegalArgumentException("'" + name + "' is missing or wrong");
    }
}
