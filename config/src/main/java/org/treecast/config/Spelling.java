package org.treecast.config;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Matches the words that people type with the words that they mean. */
public final class Spelling {
    private static final int MAX_QUOTED = 80;

    /** A proxy's URL may be mistyped, or given to the wrong option, and so end up in any error. */
    private static final Pattern PASSWORD = Pattern.compile("(?is)((?:https?|socks\\w*):/*[^:/@]*:).*@");

    private Spelling() {}

    /** The known word that was most likely meant, if any is close. */
    public static Optional<String> nearest(String typed, Collection<String> known) {
        String word = canonical(typed);
        String nearest = null;
        int least = Math.max(1, Math.min(3, word.length() / 2)) + 1;
        for (String candidate : known) {
            boolean partOfIt = word.length() >= 3 && (candidate.contains(word) || word.startsWith(candidate));
            int distance = partOfIt ? 1 : distance(word, candidate);
            if (distance < least) {
                least = distance;
                nearest = candidate;
            }
        }
        return Optional.ofNullable(nearest);
    }

    /** What the user typed, for an error: cut short, with its control characters spelled out, and with no password. */
    public static String quote(String typed) {
        String text = PASSWORD.matcher(typed).replaceFirst("$1***@");
        String cut = text.length() > MAX_QUOTED ? text.substring(0, MAX_QUOTED) + "..." : text;
        return cut.chars()
                .mapToObj(
                        each -> Character.isISOControl(each) ? "\\x%02x".formatted(each) : String.valueOf((char) each))
                .collect(Collectors.joining("", "'", "'"));
    }

    /** As one word of a command that the user is told to run. */
    public static String forShell(Object word) {
        String text = word.toString();
        return text.matches("[\\w./:-]+") ? text : "'" + text.replace("'", "'\\''") + "'";
    }

    /** Lower case, with {@code -} between words. */
    static String canonical(String word) {
        return word.strip().toLowerCase(Locale.ROOT).replace('_', '-').replace(' ', '-');
    }

    static <T> T choose(String text, T[] choices, String what) {
        List<String> names = Arrays.stream(choices).map(String::valueOf).toList();
        int index = names.indexOf(canonical(text));
        if (index < 0) {
            int last = names.size() - 1;
            throw new IllegalArgumentException(quote(text) + " is not " + what + "; use "
                    + String.join(", ", names.subList(0, last)) + " or " + names.get(last));
        }
        return choices[index];
    }

    /** Edits needed, where swapping two neighbours counts as one (optimal string alignment). */
    private static int distance(String a, String b) {
        if (a.length() > 2 * b.length()) {
            return a.length();
        }
        int[][] edits = new int[a.length() + 1][b.length() + 1];
        for (int i = 0; i <= a.length(); i++) {
            for (int j = 0; j <= b.length(); j++) {
                if (i == 0 || j == 0) {
                    edits[i][j] = i + j;
                    continue;
                }
                int replace = edits[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
                edits[i][j] = Math.min(replace, Math.min(edits[i - 1][j], edits[i][j - 1]) + 1);
                if (i > 1 && j > 1 && a.charAt(i - 1) == b.charAt(j - 2) && a.charAt(i - 2) == b.charAt(j - 1)) {
                    edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
                }
            }
        }
        return edits[a.length()][b.length()];
    }
}
