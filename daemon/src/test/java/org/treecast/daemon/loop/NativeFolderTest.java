package org.treecast.daemon.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NativeFolderTest {
    @TempDir
    Path folder;

    @Test
    void aNamedFolderComesFirstAndNoSpareIsMade() throws IOException {
        Path isFallback = folder.resolve("spare");

        assertThat(NativeFolder.firstUsable(List.of(folder), List.of(isFallback)))
                .contains(folder.toRealPath());
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void aSpareThatOthersCouldTamperWithIsPassedOver() throws IOException {
        Path unusable = Files.createFile(folder.resolve("file"));
        Path open = Files.createDirectory(folder.resolve("open"));
        Files.setPosixFilePermissions(open, PosixFilePermissions.fromString("rwxrwxrwx"));
        Path own = folder.toRealPath().resolve("own");

        assertThat(NativeFolder.firstUsable(List.of(unusable), List.of(open, open.resolve("inside"), own)))
                .contains(own);
    }
}
