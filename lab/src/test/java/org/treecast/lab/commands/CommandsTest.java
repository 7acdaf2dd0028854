package org.treecast.lab.commands;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.lab.commands.Shell.Job;
import org.treecast.lab.system.Cluster;

/** The commands as processes, against real daemons. */
class CommandsTest {
    @TempDir
    static Path folder;

    private static Cluster cluster;
    private static Shell shell;

    @BeforeAll
    static void start() throws Exception {
        cluster = new Cluster(folder).start("a", "b");
        shell = new Shell(folder);
    }

    @AfterAll
    static void stop() throws IOException {
        shell.close();
        cluster.close();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 20_000_001})
    void aFileArrivesWhole(int size) throws IOException {
        byte[] content = new byte[size];
        new Random(1).nextBytes(content);
        Path file = Files.write(folder.resolve("a file"), content);

        Job send = on("a", "send", "file" + size, file, "--wait", 1);
        Job recv = on("b", "recv", "--once", "file" + size);

        assertSucceeds(send);
        assertSucceeds(recv);
        assertThat(Files.mismatch(recv.outFile(), file)).isEqualTo(-1);
    }

    @Test
    void aLineArrivesWithoutWaitingForTheNext() throws IOException {
        Job recv = on("b", "recv", "lines", "--lines", "--once");
        Job send = on("a", "send", "lines", "--lines", "--wait", 1);

        send.type("one\r\n");
        recv.awaitOutput("one\n");
        send.type("two");
        send.endInput();

        assertSucceeds(send);
        assertSucceeds(recv);
        assertThat(recv.out()).isEqualTo("one\ntwo\n");
    }

    @Test
    void recvOnceFailsWhenTheSenderIsKilled() throws IOException {
        Job recv = on("b", "recv", "cut", "--once");
        Job send = on("a", "send", "cut", "--wait", 1);
        send.type("half");
        recv.awaitOutput("half");

        send.process().toHandle().destroyForcibly();

        assertThat(recv.exitCode()).isEqualTo(1);
        assertThat(recv.err()).contains("vanished").hasLineCount(1);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5_000_000})
    void sendNamesAReceiverThatCannotWrite(int size) throws IOException {
        assumeThat(Path.of("/dev/full")).exists();
        Path file = Files.write(folder.resolve("full" + size), new byte[size]);
        shell.start(cluster.socket("b"), "sh", "-c", "\"$TREECAST\" recv full" + size + " --once > /dev/full");

        Job send = on("a", "send", "full" + size, file, "--wait", 1);

        assertThat(send.exitCode()).isOne();
        assertThat(send.err()).contains("could not write", "on b (").hasLineCount(1);
    }

    @Test
    void sendNamesAReceiverThatIsKilled() throws IOException {
        Job recv = on("b", "recv", "killed", "--once");
        Job send = on("a", "send", "killed", "--wait", 1);
        send.type("half");
        recv.awaitOutput("half");

        recv.process().destroyForcibly().onExit().join();
        send.endInput();

        assertThat(send.exitCode()).isOne();
        assertThat(send.err()).contains("before the end on b (it was interrupted");
    }

    @Test
    void sendSaysWhenNobodyGotItAndGivesUpWaitingWhenToldTo() throws IOException {
        Path file = Files.writeString(folder.resolve("unheard"), "hello");

        Job send = on("a", "send", "nobody", file);
        Job waiting = on("a", "send", "nobody-yet", file, "--timeout", "200ms");

        assertThat(send.exitCode()).isZero();
        assertThat(send.err()).contains("no receivers").hasLineCount(1);
        assertThat(waiting.exitCode()).isOne();
        assertThat(waiting.err()).contains("gave up waiting: 0 of 1 daemon", "nothing was sent");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theOnlyHostThatMayCreateAGroupAndAReaderMeetInEitherOrder(boolean senderFirst, @TempDir Path own)
            throws Exception {
        try (Cluster ruled = new Cluster(own)
                .with(
                        "access=allow join host=desk-*,feed group=quotes.*",
                        "access=allow create,send host=feed group=quotes.*",
                        "access=deny send host=guest-*",
                        "access=deny")
                .start("feed", "desk-1")) {
            Path file = Files.writeString(own.resolve("prices"), "42");
            Object[] sending = {"send", "quotes.fx", file, "--wait", 1};
            Job send = senderFirst ? shell.treecast(ruled.socket("feed"), sending) : null;
            eventually().until(() -> ruled.status("feed").get("waiting_senders").size() == (senderFirst ? 1 : 0));
            Job recv = shell.treecast(ruled.socket("desk-1"), "recv", "quotes.fx", "--once");
            if (!senderFirst) {
                eventually().until(recv::err, said -> said.contains("waiting until"));
                send = shell.treecast(ruled.socket("feed"), sending);
            }

            assertSucceeds(send);
            assertThat(recv.exitCode()).isZero();
            assertThat(recv.out()).isEqualTo("42");
        }
    }

    @Test
    void everyReceiverThatWaitsForTheGroupGetsItsFirstFileAndOneThatIsKilledIsForgotten(@TempDir Path own)
            throws Exception {
        try (Cluster ruled =
                new Cluster(own).with("access=allow create host=feed").start("feed", "desk")) {
            List<Job> receivers = new ArrayList<>();
            for (String group : List.of("quotes", "quotes", "quotes", "never")) {
                Job recv = shell.treecast(ruled.socket("desk"), "recv", group, "--once");
                eventually().until(recv::err, said -> said.contains("waiting until"));
                receivers.add(recv);
            }
            Job doctor = shell.treecast(ruled.socket("desk"), "doctor");
            assertThat(doctor.exitCode()).isOne();
            assertThat(doctor.out()).contains("group quotes has not been found yet");
            receivers.remove(3).process().destroyForcibly();
            eventually().until(() -> ruled.status("desk").get("groups").size() == 1);

            Path file = Files.writeString(own.resolve("prices"), "42");
            assertSucceeds(shell.treecast(ruled.socket("feed"), "send", "quotes", file, "--wait", 1));

            for (Job recv : receivers) {
                assertThat(recv.exitCode()).isZero();
                assertThat(recv.out()).isEqualTo("42");
            }
        }
    }

    @Test
    void recvEndsQuietlyWhenItsReaderGoes() throws IOException {
        Job pipeline = shell.start(
                cluster.socket("b"), "bash", "-o", "pipefail", "-c", "\"$TREECAST\" recv head --lines | head -n 1");
        var sender = cluster.connect("a");

        eventually().until(() -> {
            sender.send("head", "tick".getBytes(UTF_8));
            return !pipeline.process().isAlive();
        });

        assertSucceeds(pipeline);
        assertThat(pipeline.out()).isEqualTo("tick\n");
    }

    @Test
    void aGroupIsCreatedJoinedShownLeftAndDeleted() throws IOException {
        String id = output("a", "create", "news", "--tree", "mst", "--delivery", "live")
                .strip();
        output("b", "join", id);

        assertThat(output("b", "tree", "news")).contains(id, "mst, live, 2 members", "└─ b");
        assertThat(output("b", "status")).contains("news: joined");
        assertThat(on("a", "create", "news", "--delivery", "reliable").exitCode())
                .isEqualTo(1);

        output("b", "leave", id);
        assertThat(output("b", "status")).doesNotContain("news: joined");

        output("a", "delete", "news");
        assertThat(on("a", "tree", "news", "--json").exitCode()).isEqualTo(1);
    }

    @Test
    void aDaemonStartsFromAFileAndStopsCleanlyOnSigterm() throws IOException {
        Path home = Files.createDirectory(folder.resolve("c"));
        Path socket = home.resolve("socket");
        Path config = Files.writeString(home.resolve("treecast.yaml"), """
                name: from-the-file
                listen: 127.0.0.1:0
                key: network.key
                state: state
                """);
        assertSucceeds(shell.treecast(socket, "keygen", home.resolve("network.key")));
        Job daemon = shell.treecast(socket, "daemon", "--config", config, "--name", "c");
        eventually().until(() -> Files.exists(socket));
        Job status = shell.treecast(socket, "status", "--json");
        assertSucceeds(status);
        assertThat(status.out()).containsPattern("\"name\": ?\"c\"").hasLineCount(1);

        daemon.process().destroy();

        assertThat(daemon.exitCode()).isZero();
        assertThat(socket).doesNotExist();
    }

    @Test
    void groupsListsWhatAnotherDaemonOwns() throws IOException {
        output("a", "create", "listed", "--latency", "200ms");

        eventually()
                .untilAsserted(() -> assertThat(output("b", "groups"))
                        .containsPattern("(?m)^listed +balanced +live \\(200 ms\\) +a +1 +idle +no$"));
        assertThat(output("b", "groups", "--json"))
                .contains("\"group\":\"listed\"", "\"unanswered\":[]")
                .hasLineCount(1);
    }

    @Test
    void aCheckPassesBesideTheRunningDaemonAndMakesNothingForANewOne() throws IOException {
        Path unborn = folder.resolve("unborn");

        for (Path state : List.of(cluster.state("a"), unborn)) {
            assertThat(output(
                            "a",
                            "--check",
                            "daemon",
                            "--key",
                            cluster.keyFile(),
                            "--state",
                            state,
                            "--listen",
                            cluster.address("a")))
                    .contains("in order");
        }

        assertThat(unborn).doesNotExist();
    }

    @Test
    void aCheckNamesEachProblemOnALineOfItsOwn() throws IOException {
        Path state = Files.createDirectories(folder.resolve("damaged"));
        Files.writeString(state.resolve("groups.json"), "{\"version\":1,");

        Job check = on(
                "a", "daemon", "--check", "--state", state, "--key", "missing.key", "--socket-group", "no-such-group");

        assertThat(check.exitCode()).isEqualTo(2);
        assertThat(check.err()).hasLineCount(3).contains("groups.json is damaged", "missing.key", "no-such-group");
        assertThat(check.out()).isEmpty();
    }

    @Test
    void aCheckFindsAnAddressOfAnotherHostAPortGivenTwiceAndAFileInTheSocketsWay() throws IOException {
        Path file = Files.createFile(folder.resolve("plain"));

        Job check = shell.treecast(
                file.resolve("daemon.sock"),
                "daemon",
                "--check",
                "--state",
                folder.resolve("none"),
                "--listen",
                "192.0.2.1:7417",
                "--http",
                "0.0.0.0:7417");

        assertThat(check.exitCode()).isNotZero();
        assertThat(check.err())
                .hasLineCount(3)
                .contains("one of this host's addresses", "both name port 7417", "is in the way");
    }

    private static Job on(String daemon, Object... words) throws IOException {
        return shell.treecast(cluster.socket(daemon), words);
    }

    private static String output(String daemon, Object... words) throws IOException {
        Job job = on(daemon, words);
        assertSucceeds(job);
        return job.out();
    }

    private static void assertSucceeds(Job job) throws IOException {
        int exitCode = job.exitCode();
        assertThat(job.err()).isEmpty();
        assertThat(exitCode).isZero();
    }
}
