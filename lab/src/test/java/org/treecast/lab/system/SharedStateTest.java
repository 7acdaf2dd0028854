package org.treecast.lab.system;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.client.Treecast;
import org.treecast.config.HostFacts;
import org.treecast.config.Problem;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.Daemon;

/** Root's daemon in another user's state folder. {@code .ci/packages} has the service's side of it. */
@Tag("root")
class SharedStateTest {
    private static final int OWNER = 54_321;

    @TempDir
    Path folder;

    private Path state;
    private Path rootsFile;

    @BeforeEach
    void makeFolder() throws IOException {
        state = Files.setAttribute(Files.createDirectory(folder.resolve("state")), "unix:uid", OWNER);
        rootsFile = Files.writeString(folder.resolve("precious"), "untouched");
    }

    @Test
    void allThatRootMakesGoesToTheFoldersOwner() throws Exception {
        Files.createSymbolicLink(state.resolve("groups.json.new"), rootsFile);

        createGroup();

        for (String name : List.of("lock", "identity", "network.key", "groups.json")) {
            assertThat(Files.getAttribute(state.resolve(name), "unix:uid", NOFOLLOW_LINKS))
                    .as(name)
                    .isEqualTo(OWNER);
        }
        assertThat(rootsFile).hasContent("untouched");
        assertThat(Files.getAttribute(rootsFile, "unix:uid")).isEqualTo(0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"lock", "identity", "network.key", "groups.json", "peers.json", "revoked.json"})
    void rootFollowsNoSymlinkThere(String name) throws IOException {
        Path link = Files.createSymbolicLink(state.resolve(name), rootsFile);

        assertThatThrownBy(this::createGroup).hasMessageContainingAll(link + " is a symlink", "put the file itself");
    }

    @Test
    void inItsOwnFolderItDoes() throws Exception {
        Files.setAttribute(state, "unix:uid", 0);
        String id = createGroup();
        for (String name : List.of("lock", "identity", "network.key", "groups.json")) {
            Files.createSymbolicLink(state.resolve(name), Files.move(state.resolve(name), folder.resolve(name)));
        }

        assertThat(createGroup()).isEqualTo(id);
    }

    private String createGroup() throws Problem, IOException {
        Path socket = folder.resolve("socket");
        var options = List.of(Map.entry("state", state.toString()), Map.entry("listen", "127.0.0.1:0"));
        try (Daemon daemon =
                        Daemon.start(SettingsReader.read(options, null, new HostFacts("a", true, folder, socket)));
                Treecast client = Treecast.connect(socket)) {
            return client.create("news");
        }
    }
}
