package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.lab.commands.Shell;

/** What was stored by a release, or written against it, still works. The fixtures must never be edited. */
class ReleasedTest extends SystemTest {
    private static final Path RELEASE = Path.of("src/test/resources/released/1");

    @TempDir
    Path folder;

    @BeforeEach
    void startFromItsFiles() throws Exception {
        try (Stream<Path> files = Files.list(RELEASE)) {
            for (Path file : files.toList()) {
                Files.copy(file, folder.resolve(file.getFileName()));
            }
        }
        cluster.launch(SettingsReader.read(
                List.of(Map.entry("socket", cluster.socket("old").toString())),
                folder.resolve("treecast.yaml"),
                new org.treecast.config.HostFacts("host", false, folder, folder)));
    }

    @Test
    void itsStateKeysAndCredentialsOpenWhole() throws Exception {
        NetworkKey.read(folder.resolve("network.key"))
                .invite("thief", Instant.parse("2026-01-01T00:00:00Z"), folder.resolve("stolen"));
        cluster.with("key=" + folder.resolve("credential")).start("cam");
        cluster.with("key=" + folder.resolve("stolen")).launch(cluster.settings("thief", "old"));

        eventually().until(() -> cluster.status("thief").get("revoked").asBoolean());
        assertThat(cluster.status("old").get("id").asText()).isEqualTo("3d0bbb7c0699c2ff9f6496dd8733342b");
        assertThat(cluster.status("old").get("groups").findValuesAsText("group"))
                .containsExactly("news", "logs", "tv");
        assertThat(cluster.status("old").at("/groups/2/to/0").asText()).isEqualTo("udp://127.0.0.1:9");
        assertCarries("127.0.0.1:7417/5206817734", "old", "cam");
        assertThat(cluster.tree("cam", "news").get("strategy").asText()).isEqualTo("mst");
    }

    @Test
    void itsConversationGoesTheSameWay() throws IOException {
        try (SocketChannel socket = SocketChannel.open(UnixDomainSocketAddress.of(cluster.socket("old")))) {
            var replies = new BufferedReader(Channels.newReader(socket, UTF_8));
            for (String line : Files.readAllLines(RELEASE.resolve("conversation.txt"))) {
                if (line.startsWith("> ")) {
                    socket.write(UTF_8.encode(line.substring(2) + "\n"));
                } else {
                    assertThat(replies.readLine()).matches(line.substring(2));
                }
            }
        }
    }

    @Test
    void itsRoutesAndJsonFieldsAreAllThere() throws Exception {
        cluster.with("key=" + folder.resolve("credential")).start("cam");
        cluster.awaitLink("old");
        for (String line : Files.readAllLines(RELEASE.resolve("fields.txt"))) {
            List<String> words = List.of(line.split(" "));
            try (InputStream in = URI.create(
                            "http://127.0.0.1:" + cluster.daemon("old").httpPort() + words.get(0))
                    .toURL()
                    .openStream()) {
                byte[] body = in.readAllBytes();
                assertThat(words.subList(1, words.size()))
                        .allSatisfy(field -> assertThat(new ObjectMapper()
                                        .readTree(body)
                                        .at("/" + field)
                                        .isMissingNode())
                                .as(field)
                                .isFalse());
            }
        }
    }

    @Test
    void aProgramWrittenForItsClientCompilesAndRuns() throws IOException {
        try (Shell shell = new Shell(folder)) {
            Shell.Job program = shell.start(
                    cluster.socket("old"),
                    Path.of(System.getProperty("java.home"), "bin/java"),
                    "-XX:TieredStopAtLevel=1",
                    Files.move(folder.resolve("Program.java.txt"), folder.resolve("Program.java")));

            assertThat(program.exitCode()).as(program.err()).isZero();
            assertThat(program.out()).isEqualTo("1a1 2b1 3c1 40 program true true true false syntax");
        }
    }
}
