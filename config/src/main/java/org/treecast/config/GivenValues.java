package org.treecast.config;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The values that were written for each setting, and the ways to read them. */
record GivenValues(Map<Setting, List<Value>> values, Path home) {
    /** Reads a list whose values may also be separated by commas or spaces, and drops the repeats. */
    <T> List<T> words(Setting setting, Function<String, T> parser) throws Problem {
        return each(
                        setting,
                        text -> Arrays.stream(text.split("[,\\s]+")).map(parser).toList())
                .stream()
                .flatMap(List::stream)
                .distinct()
                .toList();
    }

    <T> List<T> each(Setting setting, Function<String, T> parser) throws Problem {
        List<T> parsed = new ArrayList<>();
        for (Value value : values.getOrDefault(setting, List.of())) {
            parsed.add(value.as(parser));
        }
        return List.copyOf(parsed);
    }

    Path path(Setting setting, Path otherwise) throws Problem {
        Value value = last(setting);
        return value == null ? otherwise : value.asPath(home);
    }

    <T> T one(Setting setting, Function<String, T> parser, T otherwise) throws Problem {
        Value value = last(setting);
        return value == null ? otherwise : value.as(parser);
    }

    @Nullable
    Value last(Setting setting) {
        List<Value> all = values.getOrDefault(setting, List.of());
        return all.isEmpty() ? null : all.get(all.size() - 1);
    }

    Value first(Setting setting) {
        return values.getOrDefault(setting, List.of()).get(0);
    }

    @Nullable
    Path pathIfAny(Setting setting) throws Problem {
        Value value = last(setting);
        return value == null ? null : value.asPath(home);
    }

    <T> @Nullable T ifAny(Setting setting, Function<String, T> parser) throws Problem {
        Value value = last(setting);
        return value == null ? null : value.as(parser);
    }
}
