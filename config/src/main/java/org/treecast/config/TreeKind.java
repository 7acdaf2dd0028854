package org.treecast.config;

import java.util.Locale;

/** The strategy that decides who connects to whom in a group. */
public enum TreeKind {
    BALANCED,
    MST;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
