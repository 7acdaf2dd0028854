package org.treecast.daemon.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SocketFileTest {
    @TempDir
    Path folder;

    @Test
    void aSocketGetsItsModeAndGroup() throws Exception {
        Path socket = bind("api");
        String group = attributes(socket).group().getName();

        SocketFile.restrict(socket, 0b110_110_000, group);

        assertThat(attributes(socket).permissions()).isEqualTo(PosixFilePermissions.fromString("rw-rw----"));
        assertThat(attributes(socket).group().getName()).isEqualTo(group);
    }

    @Test
    void aSymlinkInTheSocketsPlaceIsRefusedAndItsTargetKeepsItsMode() throws IOException {
        var ownerOnly = PosixFilePermissions.fromString("rw-------");
        for (Path target : List.of(Files.createFile(folder.resolve("notes")), bind("other"))) {
            Files.setPosixFilePermissions(target, ownerOnly);
            Path link = Files.createSymbolicLink(folder.resolve("to-" + target.getFileName()), target);

            assertThatThrownBy(() -> SocketFile.restrict(link, 0b110_110_110, null))
                    .hasMessageContaining("was replaced");
            assertThat(attributes(target).permissions()).isEqualTo(ownerOnly);
        }
    }

    private Path bind(String name) throws IOException {
        Path path = folder.resolve(name);
        try (var socket = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            socket.bind(UnixDomainSocketAddress.of(path));
        }
        return path;
    }

    private static PosixFileAttributes attributes(Path path) throws IOException {
        return Files.readAttributes(path, PosixFileAttributes.class);
    }
}
