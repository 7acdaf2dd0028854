package org.treecast.lab.manual;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What can be checked of the Markdown pages without running anything. {@link GuidesTest} runs the guides. */
class ManualTest {
    private static final Path ROOT = Path.of("..");
    private static final Pattern CODE = Pattern.compile("(?ms)^```.*?^```$");
    private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)#]*)(?:#([^)]*))?\\)");
    private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)");
    private static final Pattern PAGE_PATH = Pattern.compile("\\bdocs/[\\w/-]+\\.md");
    private static final Pattern TYPE_IN_PAGE = Pattern.compile("`([A-Z][a-z]\\w*)`");
    private static final Pattern TYPE_IN_SOURCE = Pattern.compile("(?:class|record|interface|enum) ([A-Z]\\w*)");

    @Test
    void everyRelativeLinkAndAnchorResolves() throws IOException {
        List<String> broken = new ArrayList<>();
        for (Path page : files(".md")) {
            for (MatchResult link : LINK.matcher(prose(page)).results().toList()) {
                Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
                if (!Files.exists(target)
                        || (link.group(2) != null && !anchors(target).contains(link.group(2)))) {
                    broken.add(page + " " + link.group());
                }
            }
        }
        assertThat(broken).isEmpty();
    }

    @Test
    void everyPageThatTheSourceNamesExists() throws IOException {
        for (Path file : files(".java", ".py", ".yaml", "-forwarder")) {
            assertThat(PAGE_PATH.matcher(Files.readString(file)).results())
                    .as("%s", file)
                    .allSatisfy(path -> assertThat(ROOT.resolve(path.group())).exists());
        }
    }

    @Test
    void theIndexListsEveryPage() throws IOException {
        Path docs = ROOT.resolve("docs");
        String index = Files.readString(docs.resolve("README.md"));
        assertThat(files(".md"))
                .filteredOn(page -> page.startsWith(docs) && !page.endsWith("README.md"))
                .allSatisfy(page -> assertThat(index).contains("](" + docs.relativize(page) + ")"));
    }

    @Test
    void theGlossaryAndThePapersNameOnlyTypesThatExist() throws IOException {
        Set<String> types = new HashSet<>();
        for (Path file : files(".java")) {
            TYPE_IN_SOURCE.matcher(Files.readString(file)).results().forEach(type -> types.add(type.group(1)));
        }
        for (String page : List.of("docs/concepts.md", "docs/reference/papers.md")) {
            assertThat(TYPE_IN_PAGE.matcher(prose(ROOT.resolve(page))).results().map(type -> type.group(1)))
                    .filteredOn(type -> !types.contains(type))
                    .as(page)
                    .isEmpty();
        }
    }

    @Test
    void everyGuideIsRun() throws IOException {
        try (Stream<Path> pages = Files.list(Guide.FOLDER)) {
            for (Path page : pages.toList()) {
                assertThat(Guide.read(page).steps()).isNotEmpty();
                assertThat(Path.of("src/test/java/org/treecast/lab/manual/GuidesTest.java"))
                        .content(UTF_8)
                        .contains("follow(\"" + page.getFileName() + "\")");
            }
        }
    }

    /** The project's files with one of these endings, outside build output and hidden folders. */
    private static List<Path> files(String... endings) {
        List<Path> found = new ArrayList<>();
        Deque<File> rest = new ArrayDeque<>(List.of(ROOT.toFile().listFiles()));
        while (!rest.isEmpty()) {
            File file = rest.remove();
            String name = file.getName();
            if (file.isDirectory() && !name.equals("target") && !name.startsWith(".")) {
                rest.addAll(List.of(file.listFiles()));
            } else if (Stream.of(endings).anyMatch(name::endsWith)) {
                found.add(file.toPath());
            }
        }
        return found;
    }

    private static String prose(Path page) throws IOException {
        return CODE.matcher(Files.readString(page)).replaceAll("");
    }

    /** As GitHub makes them from the headings. */
    private static List<String> anchors(Path page) throws IOException {
        return HEADING.matcher(prose(page))
                .results()
                .map(heading -> heading.group(1).toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\d _-]", ""))
                .map(words -> words.replace(' ', '-'))
                .toList();
    }
}
