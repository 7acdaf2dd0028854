package org.treecast.config;

import java.util.Locale;

/** The strategy that decides who connects to whom in a group. */
public enum TreeKind {
    BALANCED,
    MST,
    CAPTURE,
    LCP,
    LA_LCP,
    BLOOM;

    /** @throws IllegalArgumentException with the choices, if the text is none of them in any letter case */
    public static TreeKind parse(String text) {
        return Spelling.choose(text, values(), "a tree strategy");
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
