package org.treecast.lab.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.examples.Chat;
import org.treecast.examples.Ticker;
import org.treecast.lab.commands.Shell;
import org.treecast.lab.commands.Shell.Job;
import org.treecast.lab.system.Cluster;

/** Each program in examples/ runs as it stands. */
class ExamplesTest {
    private static final Path EXAMPLES = Path.of("../examples").toAbsolutePath();

    @TempDir
    Path folder;

    private Cluster cluster;
    private Shell shell;

    @BeforeEach
    void start() throws Exception {
        cluster = new Cluster(folder).start("a", "b");
        shell = new Shell(folder);
    }

    @AfterEach
    void stop() throws IOException {
        shell.close();
        cluster.close();
    }

    @Test
    void javaChats() throws IOException {
        converseWith(shell.java(cluster.socket("a"), Chat.class, "lobby"));
    }

    @Test
    void pythonChats() throws IOException {
        assumeTrue(Shell.has("python3"), "python3 is not installed");

        converseWith(shell.start(cluster.socket("a"), EXAMPLES.resolve("chat.py"), "lobby"));
    }

    @Test
    void thePythonClientPassesItsOwnTests() throws IOException {
        assumeTrue(Shell.has("python3"), "python3 is not installed");
        Job tests = shell.start(
                cluster.socket("a"), "python3", "-B", EXAMPLES.resolve("../client/python/test_treecast.py"));
        assertThat(tests.exitCode()).as(tests.err()).isZero();
    }

    @Test
    void theTickerShowsOnlyTheSymbolsThatAreWatched() throws IOException {
        shell.java(cluster.socket("a"), Ticker.class, "send", "50").awaitOutput("* quoting S0 to S49");

        Job watcher = shell.java(cluster.socket("b"), Ticker.class, "watch", "S7", "S42");

        watcher.awaitOutput("S7 ");
        watcher.awaitOutput("S42 ");
        assertThat(watcher.out().lines()).allMatch(line -> line.startsWith("S7 ") || line.startsWith("S42 "));
    }

    @Test
    void videoGoesFromOneFfmpegToAnother() throws IOException {
        assumeTrue(Shell.has("ffmpeg"), "ffmpeg is not installed");
        Path video = EXAMPLES.resolve("video");
        Path recording = folder.resolve("recording.ts");

        shell.start(cluster.socket("b"), "env", "PORT=" + freePort(), video, "watch", "tv", recording);
        shell.start(cluster.socket("a"), "env", "PORT=" + freePort(), video, "send", "tv");
        eventually().until(() -> Files.exists(recording) && Files.size(recording) > 500_000);

        Job decoder = shell.start(
                cluster.socket("b"), "ffmpeg", "-nostdin", "-i", recording, "-frames:v", 25, "-f", "framecrc", "-");
        assertThat(decoder.exitCode()).isZero();
        assertThat(decoder.out().lines())
                .filteredOn(line -> line.startsWith("0,"))
                .hasSize(25);
    }

    private void converseWith(Job chat) throws IOException {
        Treecast other = cluster.member("b", "lobby");
        chat.awaitOutput("* you are a in lobby");

        chat.type("anyone here?\n");
        assertThat(((Event.Message) other.receive()).text()).isEqualTo("anyone here?");

        other.send("lobby", new byte[] {'m', 'e'});
        other.finish("lobby");
        chat.awaitOutput(" left\n");
        chat.endInput();

        assertThat(chat.exitCode()).isZero();
        assertThat(chat.out()).containsPattern("(?m)^b/\\S+: me$");
    }

    private static int freePort() throws IOException {
        try (var socket = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }
}
