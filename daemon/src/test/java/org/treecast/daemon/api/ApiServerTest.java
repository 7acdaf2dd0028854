package org.treecast.daemon.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.config.Operations;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;

@Timeout(30)
@ParameterizedClass
@EnumSource(Natives.class)
class ApiServerTest {
    @Parameter
    Natives natives;

    @TempDir
    Path folder;

    private ApiRig rig;

    @BeforeEach
    void start() throws Problem {
        rig = new ApiRig(folder, natives);
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void makesTheFolderKeepsOthersOutAndCleansUp() throws Exception {
        Path socket = folder.resolve("run/api");

        ApiServer server = open(socket);
        assertThat(Files.getPosixFilePermissions(socket)).isEqualTo(PosixFilePermissions.fromString("rw-rw----"));

        server.close();
        assertThat(socket).doesNotExist();
    }

    @Test
    void replacesAStaleSocket() throws Exception {
        Path socket = folder.resolve("stale");
        try (var dead = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            dead.bind(UnixDomainSocketAddress.of(socket));
        }

        try (ApiServer server = open(socket);
                App app = new App(socket)) {
            server.serve();
            assertThat(app.line()).isEqualTo("HELLO 1 a");
        }
    }

    @Test
    void leavesALiveSocketAlone() throws IOException {
        assertThatThrownBy(() -> open(rig.socket)).hasMessageContaining("another daemon already answers");
        assertThat(rig.connect().ask("STATUS")).startsWith("OK");
    }

    @Test
    void leavesAnOrdinaryFileAlone() throws IOException {
        Path notes = Files.writeString(folder.resolve("notes"), "precious");

        assertThatThrownBy(() -> open(notes)).hasMessageContaining("is not a socket");
        assertThatThrownBy(() -> open(notes.resolve("api"))).hasMessageContaining("notes is in the way");
        assertThat(notes).hasContent("precious");
    }

    @Test
    void refusesAPathThatTheKernelWouldCut() {
        assertThatThrownBy(() -> open(folder.resolve("s".repeat(110)))).hasMessageContaining("a shorter --socket");
    }

    @Test
    void turnsAwayConnectionsPastTheLimit() throws Exception {
        Path socket = folder.resolve("small");
        try (ApiServer server = new ApiServer(rig.loop, socket, Operations.DEFAULTS, rig.sessions, 1);
                App first = new App(socket);
                App second = new App(socket)) {
            server.serve();

            assertThat(first.line()).startsWith("HELLO");
            assertThat(second.line()).startsWith("ERR - limit");
            assertThat(second.line()).isNull();

            first.halfClose();
            assertThat(first.line()).isNull();
            try (App third = new App(socket)) {
                assertThat(third.line()).startsWith("HELLO");
            }
        }
    }

    private ApiServer open(Path socket) throws Problem {
        return new ApiServer(rig.loop, socket, Operations.DEFAULTS, rig.sessions);
    }
}
