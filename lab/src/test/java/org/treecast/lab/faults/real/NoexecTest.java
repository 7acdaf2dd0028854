package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;

/** A gateway, which needs both Netty's libraries and JNA's, where their usual folders are mounted noexec. */
@Tag("root")
class NoexecTest extends RealFaultTest {
    @Test
    void theLibrariesLoadFromTheStateFolderWithNoSetting() throws IOException {
        assertLoadsFrom(folder.resolve("a"), "");
    }

    @Test
    void oneSettingMovesThemAll() throws IOException {
        Path named = folder.resolve("named");
        assertLoadsFrom(named, " -Dio.netty.native.workdir=" + named);
    }

    private void assertLoadsFrom(Path expected, String option) throws IOException {
        Path noexec = Files.createDirectory(folder.resolve("noexec"));
        List<String> launcher = List.of(
                "unshare",
                "--mount",
                "--net",
                "sh",
                "-c",
                "ip link set lo up && mount -t tmpfs -o noexec tmpfs \"$0\" && exec \"$@\"",
                noexec.toString(),
                "env",
                "XDG_CACHE_HOME=" + noexec,
                "JAVA_TOOL_OPTIONS=-Djava.io.tmpdir=" + noexec + option);
        DaemonProcess daemon = launch("a", launcher, "--listen", "127.0.0.1:0", "--lan", "lo");

        daemon.awaitListening();

        try (Treecast client = daemon.connect()) {
            assertThat(client.doctor()).doesNotContain("\"natives\"");
        }
        assertThat(Files.readString(Path.of("/proc/" + daemon.pid() + "/maps")))
                .contains(expected + "/libnetty_quiche", expected + "/jna");
    }
}
