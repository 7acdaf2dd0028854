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
import org.treecast.client.Treecast;

@EnabledOnOs(OS.LINUX)
class CompilerPriorityTest extends RealFaultTest {
    private static final List<String> WITH_BOTH_COMPILERS = List.of("env", "_JAVA_OPTIONS=-XX:TieredStopAtLevel=4");

    @Test
    void theCompilerGivesWayOnceAStreamHasALatencyAndTheLoopDoesNot() throws Exception {
        DaemonProcess sender = launch("sender", WITH_BOTH_COMPILERS, "--listen", "127.0.0.1:0");
        DaemonProcess receiver =
                launch("receiver", List.of(), "--listen", "127.0.0.1:0", "--peer", sender.awaitListening());
        receiver.awaitLink();
        int usual = nice(sender, "treecast-loop");
        assertThat(nice(sender, "C2 Compiler")).isEqualTo(usual);

        create(sender, "delivery=live", "latency=1s");
        listen(receiver);

        try (Treecast client = sender.connect()) {
            eventually("the compiler gives way").untilAsserted(() -> {
                client.send(GROUP, new byte[1]);
                client.flush();
                assertThat(nice(sender, "C2 Compiler")).isEqualTo(Math.min(19, usual + 10));
            });
        }
        assertThat(nice(sender, "treecast-loop")).isEqualTo(usual);
    }

    /** That of the first thread whose name begins so. */
    private static int nice(DaemonProcess daemon, String name) throws IOException {
        try (Stream<Path> threads = Files.list(Path.of("/proc/" + daemon.pid() + "/task"))) {
            String stat = threads.map(CompilerPriorityTest::stat)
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
