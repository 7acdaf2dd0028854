package org.treecast.daemon.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;

class StateFolderTest {
    private static final String GROUPS = """
            {"version":1,"entries":[
            {"group":"tv","id":"a:1/2","tree":"mst","delivery":"live","created":false,"hold":"to","url":"udp://[::1]:9"}
            ]}""";

    @TempDir
    Path folder;

    @Test
    void isPrivateAndHasOneDaemonAtATime() throws Exception {
        Path state = folder.resolve("new/state");
        try (StateFolder first = StateFolder.open(state)) {
            Path alias = Files.createSymbolicLink(folder.resolve("alias"), first.path());

            assertThat(Files.getPosixFilePermissions(state)).isEqualTo(PosixFilePermissions.fromString("rwx------"));
            assertThatThrownBy(() -> StateFolder.open(alias)).hasMessageStartingWith("another daemon is using");
        }
        StateFolder.open(state).close();
    }

    @Test
    void aFileCutAtAnyByteIsNamedAsDamaged() throws Exception {
        StateFile<StoredMembership> file = StoredMembership.fileIn(folder);
        for (int cut = 0; cut < GROUPS.length(); cut++) {
            Files.writeString(file.path(), GROUPS.substring(0, cut));
            assertThatThrownBy(file::read).hasMessageStartingWith(file.path() + " is damaged");
        }
        Files.writeString(file.path(), GROUPS);
        assertThat(file.read()).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "n\":1|n\":2|has format 2",
                "mst|oak|line 2 ('tree' is missing or wrong)",
                "false|[]|is damaged",
                "a:1/2|tv|'id' is missing or wrong",
                "udp:|tcp:|address is malformed",
                "]}|]}{|is damaged"
            })
    void aWrongOrNewerFileIsNamed(String right, String wrong, String message) throws IOException {
        StateFile<StoredMembership> file = StoredMembership.fileIn(folder);
        Files.writeString(file.path(), GROUPS.replace(right, wrong));

        assertThatThrownBy(file::read).hasMessageContainingAll(file.path().toString(), message);
    }

    @Test
    void addressesAreWrittenOnlyWhenTheyChangeAndNeverForgottenForNone() throws Exception {
        HostPort first = new HostPort("::1", 7417);
        HostPort second = new HostPort("b.example", 1);

        assertThat(runKnowing(List.of(first, second))).isEmpty();
        assertThat(runKnowing(List.of(second, first))).containsExactly(first, second);
        assertThat(runKnowing(List.of())).containsExactly(first, second);
        assertThat(runKnowing(List.of(second))).containsExactly(first, second);
        assertThat(runKnowing(List.of())).containsExactly(second);
    }

    /** Gives the addresses that the run started with. */
    private List<HostPort> runKnowing(List<HostPort> addresses) throws Problem {
        try (StateFolder state = StateFolder.open(folder);
                Loop loop = Loop.start()) {
            KnownDaemons known = new KnownDaemons(loop, state, () -> addresses);
            List<HostPort> remembered = known.addresses();
            CompletableFuture<Void> stored = new CompletableFuture<>();
            loop.run(() -> known.close(() -> stored.complete(null)));
            stored.join();
            return remembered;
        }
    }
}
