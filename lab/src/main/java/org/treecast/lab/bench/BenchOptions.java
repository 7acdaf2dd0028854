package org.treecast.lab.bench;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.treecast.config.Problem;
import org.treecast.lab.bench.ends.Load;

/**
 * What the command line asks for.
 *
 * @param length of one round
 * @param smoke whether only to try the benchmark out, with no warm-up and a hundredth of the groups and the files
 */
record BenchOptions(Set<Section> sections, int rounds, Duration length, Path out, boolean smoke) {
    private static final int WARM_UP_ROUNDS = 4;

    static String help() {
        return """
                Usage: scripts/bench [SECTION]... [--rounds N] [--seconds S] [--out DIR] [--smoke]

                  --rounds N   measured rounds for each system, after four to warm up (3)
                  --seconds S  the length of a round (2); srt has one round, twenty times as long
                  --out DIR    where bench.csv and the charts go (target/bench)
                  --smoke      tries the benchmark out on very little work; its figures mean nothing

                Sections, all by default:
                """
                + Stream.of(Section.values())
                        .map(section -> String.format("  %-11s  %s%n", section.word(), section.title()))
                        .collect(Collectors.joining());
    }

    static BenchOptions parse(List<String> args, Path root) throws Problem {
        Set<Section> sections = EnumSet.noneOf(Section.class);
        boolean smoke = args.contains("--smoke");
        int rounds = smoke ? 1 : 3;
        double seconds = smoke ? 0.3 : 2;
        Path out = root.resolve("target/bench");
        for (Iterator<String> words = args.iterator(); words.hasNext(); ) {
            String word = words.next();
            switch (word) {
                case "--rounds" ->
                    rounds = Integer.parseInt(value(word, words, "[1-9][0-9]{0,2}", "a count from 1 to 999"));
                case "--seconds" ->
                    seconds = Double.parseDouble(value(
                            word, words, "[1-9][0-9]{0,2}(\\.[0-9]+)?|0\\.[1-9][0-9]*", "a number from 0.1 to 999"));
                case "--out" -> out = Path.of(value(word, words, ".+", "a folder"));
                case "--smoke" -> {}
                default -> sections.add(section(word));
            }
        }
        return new BenchOptions(
                sections.isEmpty() ? EnumSet.allOf(Section.class) : sections,
                rounds,
                Duration.ofMillis(Math.round(seconds * 1000)),
                out,
                smoke);
    }

    /** The same load for each round of the warm-up. */
    List<Load> warmUp(Load load) {
        return Collections.nCopies(smoke ? 0 : WARM_UP_ROUNDS, load);
    }

    int scaled(int amount) {
        return smoke ? amount / 100 : amount;
    }

    private static String value(String option, Iterator<String> words, String pattern, String kind) throws Problem {
        String value = words.hasNext() ? words.next() : "";
        if (!value.matches(pattern)) {
            throw Problem.usage(option + " takes " + kind);
        }
        return value;
    }

    private static Section section(String word) throws Problem {
        return Stream.of(Section.values())
                .filter(section -> section.word().equals(word))
                .findFirst()
                .orElseThrow(() -> Problem.usage("'" + word + "' is no section or option; --help lists them"));
    }
}
