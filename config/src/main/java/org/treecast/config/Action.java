package org.treecast.config;

import java.util.Locale;

/** What an access rule allows or denies. */
public enum Action {
    /** Founding a group, on purpose or by using a new name, and deleting one. */
    CREATE,
    /** Reading a group, and so relaying or owning it. */
    JOIN,
    SEND;

    static Action parse(String text) {
        return Spelling.choose(text, values(), "an action");
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
