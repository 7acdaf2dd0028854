package org.treecast.lab.manual;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What a page of docs/guides tells its reader to do, read from its fenced blocks. CONTRIBUTING.md has the format. */
record Guide(List<GuideStep> steps) {
    static final Path FOLDER = Path.of("../docs/guides");

    private static final Pattern BLOCK = Pattern.compile("(?ms)^```(.*?)\\n(.*?)^```$");
    private static final Pattern HEADING =
            Pattern.compile("# On (?<hosts>\\w+(?:(?:, | and )(?!and )\\w+)*)(?<background>, and leave it running)?");
    private static final Pattern FILE_NAME = Pattern.compile("(?:#|//) (\\S+)\\n");
    private static final Pattern QUERY = Pattern.compile(
            "(sudo )?(treecast (status|tree|ping|doctor|events)|curl|avahi-browse|gssdp-discover|ffprobe)\\b.*");

    sealed interface GuideStep {}

    /** Lines of shell that the reader types on each of these hosts. */
    record RunScript(List<String> hosts, String script, boolean inBackground) implements GuideStep {
        /** Whether it changes nothing, so that it can be repeated until the daemons have caught up. */
        boolean onlyLooks() {
            return script.lines().allMatch(QUERY.asMatchPredicate());
        }
    }

    /** A program that the reader saves under this name. */
    record SaveFile(String name, String content) implements GuideStep {}

    /**
     * Lines that are printed in this order, perhaps among others.
     *
     * @param host whose last background script prints them; if empty, the script just before does
     */
    record ExpectOutput(Optional<String> host, String lines) implements GuideStep {
        /** An ellipsis stands for any text, and a run of blanks for any other. */
        Pattern pattern() {
            return Pattern.compile(
                    lines.lines().map(ExpectOutput::regex).collect(joining("$(?s:.*?)^", "^", "$")), Pattern.MULTILINE);
        }

        private static String regex(String line) {
            return Stream.of(line.split("…", -1))
                    .map(part ->
                            Stream.of(part.split(" +", -1)).map(Pattern::quote).collect(joining(" +")))
                    .collect(joining(".*"));
        }
    }

    /** @throws IllegalArgumentException if a block is in no known form, and so would go untested */
    static Guide read(Path page) throws IOException {
        List<GuideStep> steps = new ArrayList<>();
        Matcher block = BLOCK.matcher(Files.readString(page));
        while (block.find()) {
            String[] kind = block.group(1).split(" on ", 2);
            String body = block.group(2);
            switch (kind[0]) {
                case "sh" ->
                    Stream.of(body.split("(?m)^(?=# On )")).map(Guide::script).forEach(steps::add);
                case "text" ->
                    steps.add(new ExpectOutput(Stream.of(kind).skip(1).findFirst(), body));
                case "java", "python" -> steps.add(file(body));
                case "" -> {} // A diagram.
                default -> throw new IllegalArgumentException(page + " has a block of unknown kind: " + kind[0]);
            }
        }
        return new Guide(steps);
    }

    private static GuideStep script(String text) {
        String[] parts = text.split("\n", 2);
        Matcher heading = HEADING.matcher(parts[0]);
        if (!heading.matches()) {
            throw new IllegalArgumentException("commands must follow a line such as '# On HOST': " + text);
        }
        String script = parts[1].strip();

        List<String> hosts = List.of(heading.group("hosts").split(", | and "));
        return new RunScript(hosts, script, heading.group("background") != null);
    }

    private static GuideStep file(String text) {
        Matcher name = FILE_NAME.matcher(text);
        if (!name.lookingAt()) {
            throw new IllegalArgumentException("a program must start with a comment that names its file: " + text);
        }
        return new SaveFile(name.group(1), text);
    }
}
