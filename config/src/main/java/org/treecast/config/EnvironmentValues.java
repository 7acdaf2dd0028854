package org.treecast.config;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The settings in a process's environment, such as {@code TREECAST_STALL_TIMEOUT} for {@code stall-timeout}. */
final class EnvironmentValues {
    static final String PREFIX = "TREECAST_";

    /** The launcher's own, and those that Kubernetes and Docker make for a service that is named treecast. */
    private static final Pattern NO_SETTING = Pattern.compile(PREFIX + "(JAVA_OPTS|PORT(_.*)?|SERVICE_.*)");

    private EnvironmentValues() {}

    /** An empty variable counts as unset. The values of a repeatable setting are separated by lines or semicolons. */
    static Map<Setting, List<Value>> read(Map<String, String> environment, Consumer<String> warnings) {
        Map<Setting, List<Value>> values = new EnumMap<>(Setting.class);
        for (Setting setting : Setting.values()) {
            String text = environment.getOrDefault(setting.variable(), "");
            List<Value> given = (setting.isRepeatable() ? Arrays.stream(text.split("[;\\n]")) : Stream.of(text))
                    .filter(each -> !each.isBlank())
                    .map(each -> new Value(each, setting.variable(), Path.of("").toAbsolutePath()))
                    .toList();
            if (!given.isEmpty()) {
                values.put(setting, given);
            }
        }
        new TreeSet<>(environment.keySet()).forEach(name -> warnIfMisspelt(name, warnings));
        return values;
    }

    /** Other programs may have variables with the same prefix, so an unknown one is no error. */
    private static void warnIfMisspelt(String name, Consumer<String> warnings) {
        if (!name.startsWith(PREFIX)
                || NO_SETTING.matcher(name).matches()
                || Arrays.stream(Setting.values())
                        .anyMatch(each -> each.variable().equals(name))) {
            return;
        }
        Map<String, Setting> byKey = new LinkedHashMap<>();
        Arrays.stream(Setting.values()).forEach(each -> byKey.put(each.key(), each));
        Spelling.nearest(name.substring(PREFIX.length()), byKey.keySet())
                .map(byKey::get)
                .ifPresent(meant -> warnings.accept("The variable " + Spelling.quote(name)
                        + " is no setting, and is ignored; did you mean " + meant.variable() + "?"));
    }
}
