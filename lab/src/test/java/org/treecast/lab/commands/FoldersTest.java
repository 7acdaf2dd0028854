package org.treecast.lab.commands;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.lab.commands.Shell.Job;
import org.treecast.lab.system.Cluster;

/** {@code push} and {@code pull} as processes, against real daemons. */
class FoldersTest {
    private static final String GROUP = "builds";
    private static final int LARGE_BYTES = 20_000_000;

    @TempDir
    Path folder;

    private Cluster cluster;
    private Shell shell;
    private Path site;

    @BeforeEach
    void makeSite() throws IOException {
        cluster = new Cluster(folder);
        shell = new Shell(folder);
        site = fill(folder.resolve("source/site"), 1);
    }

    @AfterEach
    void stop() throws IOException {
        shell.close();
        cluster.close();
    }

    @Test
    void aFolderArrivesAndThenTheCommandRuns() throws Exception {
        cluster.start("a", "b");
        String script = "echo \"$1|$TREECAST_SENDER|$(tr '\\0' ,)|$(ls \"$TREECAST_DIR\"/site/large)\"";
        Job pull = pull("b", "--once", "--", "sh", "-c", script, "sh", "two words; *");

        JsonNode report = report(push("a", site, "--wait", 1), 0);

        assertThat(pull.exitCode()).as(pull.err()).isZero();
        assertCopied(site, "b");
        assertThat(pull.out()).endsWith("two words; *|a|site,|" + into("b").toRealPath() + "/site/large\n");
        assertThat(report.at("/receivers/0/outcome").asText()).isEqualTo("whole");
        assertThat(report.at("/receivers/0/received_bytes")).isEqualTo(report.get("bytes"));
    }

    /** Every other run is killed by the clock, and the rest as soon as files begin to take their names. */
    @Tag("slow")
    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void aPullThatIsKilledAtRandomPointsEndsWithATrueCopy(int seed) throws Exception {
        var random = new Random(seed);
        cluster.start("a", "b");
        Path old = fill(folder.resolve("old/site"), 2);
        Path copy = fill(into("b").resolve("site"), 2);

        Job push = push("a", site, "--wait", 1, "--rate", "40Mbit");
        int kills = 0;
        while (push.process().isAlive() && kills < 16) {
            Path watched = copy.resolve("small/" + random.nextInt(300));
            boolean aimed = kills % 2 == 1 && !same(watched, site.resolve(copy.relativize(watched)));
            long deadlineNs = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(random.nextInt(300, 1800));
            Job pull = pull("b");
            eventually()
                    .pollInterval(Duration.ofMillis(1))
                    .until(() -> System.nanoTime() > deadlineNs
                            || (aimed && same(watched, site.resolve(copy.relativize(watched)))));
            pull.process().destroyForcibly().onExit().join();
            kills++;
            for (Path name : files(site)) {
                assertThat(List.of(old, site))
                        .as("%s after %d kills", name, kills)
                        .anyMatch(version -> same(version.resolve(name), copy.resolve(name)));
            }
        }
        pull("b");

        report(push, 0);
        assertThat(kills).isGreaterThan(2);
        assertCopied(site, "b");
    }

    @Tag("slow")
    @Test
    void aPullOutlastsItsDaemon() throws Exception {
        cluster.start("a", "b");
        Job pull = pull("b");
        Job push = push("a", site, "--wait", 1, "--rate", "40Mbit");
        pull.awaitOutput("to come");

        cluster.restart("b");

        report(push, 0);
        assertCopied(site, "b");
    }

    @Tag("slow")
    @Test
    void aPullThatRestartsDoesNotTakeAnOlderPushAgain() throws Exception {
        cluster.start("a", "b", "c");
        Path newer = fill(folder.resolve("newer/site"), 2);
        Job first = pull("b", "--once");
        Job away = pull("c");
        Job older = push("a", site, "--wait", 2, "--rate", "80Mbit");
        away.awaitOutput("to come");
        away.process().destroyForcibly();
        assertThat(first.exitCode()).isZero();

        Job second = pull("b", "--once");
        report(push("a", newer, "--wait", 1), 0);
        assertThat(second.exitCode()).isZero();
        assertThat(older.process().isAlive()).isTrue();
        Job restarted = pull("b");
        pull("c");

        report(older, 0);
        assertThat(restarted.out()).doesNotContain("received");
        assertCopied(newer, "b");
    }

    @Tag("slow")
    @Test
    void pushesAtTheSameTimeNeverMix() throws Exception {
        cluster.start("a", "b", "c");
        Path rival = fill(folder.resolve("rival/site"), 2);
        Path other = fill(folder.resolve("source/other"), 3);
        pull("c");

        List<Job> pushes = List.of(
                push("a", site, "--wait", 1, "--rate", "80Mbit"),
                push("b", rival, "--wait", 1, "--rate", "80Mbit"),
                push("a", other, "--wait", 1, "--rate", "80Mbit"));

        for (Job push : pushes) {
            report(push, 0);
        }
        assertCopied(other, "c");
        assertCopied(same(site.resolve("large"), into("c").resolve("site/large")) ? site : rival, "c");
    }

    @Tag("slow")
    @Test
    void eachReceiverHasItsOwnOutcomeAndCause() throws Exception {
        cluster.start("a", "b", "c", "d");
        Files.createDirectories(into("c").resolve("site/large/in the way"));
        pull("b");
        Job refusing = pull("c", "--once");
        Job dying = pull("d");
        Job push = push("a", site, "--wait", 3, "--rate", "40Mbit", "--timeout", "10s");
        dying.awaitOutput("to come");

        dying.process().destroyForcibly();

        JsonNode report = report(push, 1);
        assertThat(report.findValuesAsText("outcome")).containsExactly("whole", "failed", "lost");
        assertThat(report.at("/receivers/1/cause").asText()).contains("site/large is a folder", "--mirror");
        assertThat(push.err()).contains("not whole on c, d");
        assertThat(refusing.exitCode()).isOne();
        assertCopied(site, "b");
    }

    @Tag("slow")
    @Test
    void theGroupsRulesDecideWhoPushes() throws Exception {
        cluster.with(
                        "access=allow group=push.*",
                        "access=allow create,join host=b group=builds",
                        "access=allow send host=a group=builds",
                        "access=deny")
                .start("a", "b", "c");
        Job allowed = push("a", site, "--wait", 1);
        pull("b");
        Job denied = push("c", fill(folder.resolve("source/other"), 2), "--wait", 1);

        report(allowed, 0);
        assertCopied(site, "b");
        assertThat(denied.exitCode()).isOne();
        assertThat(denied.err()).contains("builds", "rule").hasLineCount(1);
        assertThat(into("b").resolve("other")).doesNotExist();
    }

    @Tag("slow")
    @Test
    void rulesThatShutAPushsOwnGroupsAreNamedWithTheCure() throws Exception {
        cluster.with("access=allow group=builds", "access=deny").start("a", "b");
        pull("b");

        Job push = push("a", site, "--wait", 1);

        assertThat(push.exitCode()).isOne();
        assertThat(push.err()).contains("allow group=push.*").hasLineCount(1);
    }

    private Job push(String daemon, Path path, Object... options) throws IOException {
        return treecast(daemon, List.of("push", GROUP, path, "--json"), options);
    }

    private Job pull(String daemon, Object... options) throws IOException {
        return treecast(daemon, List.of("pull", GROUP, into(daemon)), options);
    }

    private Job treecast(String daemon, List<Object> words, Object... options) throws IOException {
        return shell.treecast(
                cluster.socket(daemon),
                Stream.concat(words.stream(), Stream.of(options)).toArray());
    }

    private Path into(String daemon) {
        return folder.resolve("into-" + daemon);
    }

    private static JsonNode report(Job push, int exitCode) throws IOException {
        assertThat(push.exitCode()).as(push.out() + push.err()).isEqualTo(exitCode);
        return new ObjectMapper().readTree(push.out());
    }

    private void assertCopied(Path source, String daemon) throws IOException {
        Path copy = into(daemon).resolve(source.getFileName());
        assertThat(files(copy))
                .isEqualTo(files(source))
                .allMatch(name -> same(source.resolve(name), copy.resolve(name)));
    }

    private static List<Path> files(Path top) throws IOException {
        try (Stream<Path> paths = Files.walk(top)) {
            return paths.filter(Files::isRegularFile)
                    .map(top::relativize)
                    .sorted()
                    .toList();
        }
    }

    private static boolean same(Path file, Path other) {
        try {
            return Files.mismatch(file, other) < 0;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The same names for every seed, and other contents. */
    private static Path fill(Path top, int seed) throws IOException {
        var random = new Random(seed);
        Files.createDirectories(top.resolve("small"));
        for (int i = 0; i <= 300; i++) {
            byte[] bytes = new byte[i == 300 ? LARGE_BYTES : random.nextInt(10, 5000)];
            random.nextBytes(bytes);
            Files.write(top.resolve(i == 300 ? "large" : "small/" + i), bytes);
        }
        return top;
    }
}
