package org.treecast.overlay.app;

import java.util.Locale;

/** Why a request failed. The text is one line that names the cause and the cure. */
public record Refusal(Code code, String text) {
    /** The local API's error codes. */
    public enum Code {
        SYNTAX,
        TOO_LARGE,
        NO_GROUP,
        CONFLICT,
        DENIED,
        LIMIT,
        UNREACHABLE,
        INCOMPLETE;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }
}
