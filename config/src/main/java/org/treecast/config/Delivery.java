package org.treecast.config;

import java.util.Locale;

/** What happens when a member cannot keep up with a sender. */
public enum Delivery {
    /** The sender slows to the slowest member. */
    RELIABLE,
    /** A slow member skips ahead. */
    LIVE;

    /** @throws IllegalArgumentException with the choices, if the text is none of them in any letter case */
    public static Delivery parse(String text) {
        return Spelling.choose(text, values(), "a delivery mode");
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
