package org.treecast.config;

import java.util.Locale;

/** Which transports a daemon's links may use. */
public enum LinkMode {
    AUTO,
    UDP,
    TCP;

    /** @throws IllegalArgumentException with the choices, if the text is none of them in any letter case */
    public static LinkMode parse(String text) {
        return Spelling.choose(text, values(), "a link mode");
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
