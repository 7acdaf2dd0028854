package org.treecast.config;

import java.util.Locale;

/** How a daemon logs. */
public record LogSettings(Format format, Level level) {
    public static final LogSettings DEFAULTS = new LogSettings(Format.TEXT, Level.INFO);

    /** The form of each line. */
    public enum Format {
        TEXT,
        JSON;

        static Format parse(String text) {
            return Spelling.choose(text, values(), "a log format");
        }

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** The lowest severity that is logged. */
    public enum Level {
        DEBUG,
        INFO,
        WARN,
        ERROR;

        static Level parse(String text) {
            return Spelling.choose(text, values(), "a log level");
        }

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }
}
