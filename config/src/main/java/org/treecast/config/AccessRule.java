package org.treecast.config;

import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** One line of the access rules. In its patterns, {@code *} stands for any text. */
public record AccessRule(boolean allows, Set<Action> actions, List<String> hosts, List<String> groups) {
    private static final String FORM =
            "write 'allow' or 'deny', then any of create, join and send, host=NAMES and group=NAMES";
    private static final List<String> ANY = List.of("*");

    /** @throws IllegalArgumentException with the cause and the cure */
    public static AccessRule parse(String text) {
        String[] words = text.strip().replaceAll("\\s*([,=])\\s*", "$1").split("\\s+", -1);
        String verdict = Spelling.canonical(words[0]);
        if (!verdict.equals("allow") && !verdict.equals("deny")) {
            throw new IllegalArgumentException(Spelling.quote(text) + " is not a rule; " + FORM);
        }
        Set<Action> actions = EnumSet.noneOf(Action.class);
        List<String> hosts = null;
        List<String> groups = null;
        for (String word : List.of(words).subList(1, words.length)) {
            int equals = word.indexOf('=');
            String key = Spelling.canonical(word.substring(0, Math.max(0, equals)));
            List<String> values = List.of(word.substring(equals + 1).split(",", -1));
            if (equals < 0) {
                values.forEach(value -> actions.add(Action.parse(value)));
            } else if (key.equals("host") && hosts == null) {
                hosts = patterns(values);
            } else if (key.equals("group") && groups == null) {
                groups = patterns(values);
            } else {
                throw new IllegalArgumentException("unexpected " + Spelling.quote(word) + "; " + FORM + ", each once");
            }
        }
        return new AccessRule(
                verdict.equals("allow"),
                actions.isEmpty() ? EnumSet.allOf(Action.class) : actions,
                hosts == null ? ANY : hosts,
                groups == null ? ANY : groups);
    }

    /** Whether it is about this action on this group, by whichever host. */
    public boolean covers(Action action, String group) {
        return actions.contains(action) && groups.stream().anyMatch(pattern -> matches(pattern, group));
    }

    /** Hosts' names ignore letter case, as in DNS. Groups' names do not. */
    public boolean names(String host) {
        return hosts.stream()
                .anyMatch(pattern -> matches(pattern.toLowerCase(Locale.ROOT), host.toLowerCase(Locale.ROOT)));
    }

    public boolean namesEverybody() {
        return hosts.contains("*");
    }

    private static List<String> patterns(List<String> values) {
        for (String value : values) {
            if (!value.matches("[A-Za-z0-9._*-]{1,255}")) {
                throw new IllegalArgumentException(Spelling.quote(value)
                        + " is not a name; use letters, digits, '.', '_' and '-', with '*' for any text");
            }
        }
        return values;
    }

    /** Matches by hand, since the time of a regular expression could grow with a power of the name's length. */
    private static boolean matches(String pattern, String name) {
        String[] parts = pattern.split("\\*", -1);
        if (parts.length == 1 || !name.startsWith(parts[0])) {
            return name.equals(pattern);
        }
        int at = parts[0].length();
        for (int i = 1; i < parts.length - 1; i++) {
            int found = name.indexOf(parts[i], at);
            if (found < 0) {
                return false;
            }
            at = found + parts[i].length();
        }
        return name.substring(at).endsWith(parts[parts.length - 1]);
    }
}
