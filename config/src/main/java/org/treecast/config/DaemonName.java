package org.treecast.config;

import java.util.regex.Pattern;

/** The rule for what a daemon may be called: one word that is safe in the local API, logs and terminals. */
public final class DaemonName {
    public static final int MAX_BYTES = 63;
    private static final Pattern FORBIDDEN = Pattern.compile("[^A-Za-z0-9._-]");

    private DaemonName() {}

    public static boolean isValid(String name) {
        return !name.isEmpty()
                && name.length() <= MAX_BYTES
                && !FORBIDDEN.matcher(name).find();
    }

    /** @throws IllegalArgumentException with the cause and the cure */
    public static String parse(String text) {
        if (!isValid(text)) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " is not a daemon's name; use one word of at most " + MAX_BYTES
                            + " letters (A to Z), digits, '.', '_' and '-'");
        }
        return text;
    }

    static String fit(String hostName) {
        String word = FORBIDDEN.matcher(hostName).replaceAll("-");
        return word.isEmpty() ? "localhost" : word.substring(0, Math.min(word.length(), MAX_BYTES));
    }
}
