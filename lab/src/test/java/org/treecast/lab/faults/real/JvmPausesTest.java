package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.client.Treecast;

@EnabledOnOs(OS.LINUX)
class JvmPausesTest extends RealFaultTest {
    private static final String FULL_COLLECTION = "System.gc()";

    @Test
    void onceAStreamHasALatencyTheCompilerGivesWayAndTheHeapIsCollected(@TempDir Path folder) throws Exception {
        Path gcLog = folder.resolve("gc.log");
        String options = "_JAVA_OPTIONS=-XX:TieredStopAtLevel=4 -Xms32m -Xmn16m -Xlog:gc:file=" + gcLog;
        DaemonProcess sender = launch("sender", List.of("env", options), "--listen", "127.0.0.1:0");
        DaemonProcess receiver =
                launch("receiver", List.of(), "--listen", "127.0.0.1:0", "--peer", sender.awaitListening());
        receiver.awaitLink();
        int usual = nice(sender, "treecast-loop");
        assertThat(nice(sender, "C2 Compiler")).isEqualTo(usual);
        assertThat(gcLog).content().doesNotContain(FULL_COLLECTION);

        create(sender, "delivery=live", "latency=1s");
        listen(receiver);

        try (Treecast client = sender.connect()) {
            eventually("the compiler gives way").untilAsserted(() -> {
                client.send(GROUP, new byte[1]);
                client.flush();
                assertThat(nice(sender, "C2 Compiler")).isEqualTo(Math.min(19, usual + 10));
                assertThat(gcLog).content().containsOnlyOnce(FULL_COLLECTION);
            });
        }
        assertThat(nice(sender, "treecast-loop")).isEqualTo(usual);
    }

    /** That of the first thread whose name begins so. */
    private static int nice(DaemonProcess daemon, String name) throws IOException {
        try (Stream<Path> threads = Files.list(Path.of("/proc/" + daemon.pid() + "/task"))) {
            String stat = threads.map(JvmPausesTest::stat)
                    .filter(each -> each.contains("(" + name))
                    .findFirst()
                    .orElseThrow();
            return Integer.parseInt(stat.substring(stat.lastIndexOf(')') + 2).split(" ")[16]);
        }
    }

    private static String stat(Path thread) {
        try {
            return Files.readString(thread.resolve("stat"));
        } catch (IOException ended) {
            return "";
        }
    }
}
