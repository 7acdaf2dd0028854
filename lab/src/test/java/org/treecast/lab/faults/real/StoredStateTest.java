package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;

class StoredStateTest extends RealFaultTest {
    @Test
    @Tag("slow")
    void whatWasConfirmedOutlastsAKillAmidWrites() throws Exception {
        DaemonProcess daemon = launch("a", List.of(), "--listen", "127.0.0.1:0");
        Set<String> confirmed = ConcurrentHashMap.newKeySet();
        for (int round = 1; round <= 3; round++) {
            assertHolds(daemon, confirmed);
            int enough = confirmed.size() + 20;
            List<CompletableFuture<Void>> writers = IntStream.range(0, 4)
                    .mapToObj(i -> CompletableFuture.runAsync(
                            () -> createUntilItDies(daemon, confirmed), task -> new Thread(task).start()))
                    .toList();
            eventually("some groups").until(() -> confirmed.size() >= enough);
            daemon.kill();
            writers.forEach(CompletableFuture::join);
            daemon.start();
        }
        assertHolds(daemon, confirmed);
    }

    @Test
    @Tag("root")
    void aFullDiskRefusesTheChangeAndKeepsWhatWasStored() throws Exception {
        Path state = Files.createDirectory(folder.resolve("a"));
        DaemonProcess daemon = launch(
                "a",
                List.of(
                        "unshare",
                        "--mount",
                        "sh",
                        "-c",
                        "mount -t tmpfs -o size=64k,mode=700 tmpfs \"$0\" && exec \"$@\"",
                        state.toString()),
                "--listen",
                "127.0.0.1:0");
        daemon.awaitListening();
        Path disk = Path.of("/proc/" + daemon.pid() + "/root" + state);
        try (Treecast client = daemon.connect()) {
            client.create("before");
            assertThatThrownBy(() -> Files.write(disk.resolve("filler"), new byte[1 << 20]))
                    .hasMessageContaining("No space");

            assertThatThrownBy(() -> client.create("during"))
                    .hasMessageContainingAll("groups.json", "no space left", "make room");
            assertThat(Files.readString(disk.resolve("groups.json")))
                    .contains("before")
                    .doesNotContain("during");
            Files.delete(disk.resolve("filler"));
            client.create("after");

            assertThat(Files.readString(disk.resolve("groups.json"))).contains("before", "after");
        }
    }

    private static void createUntilItDies(DaemonProcess daemon, Set<String> confirmed) {
        assertThatThrownBy(() -> {
                    try (Treecast client = daemon.connect()) {
                        while (true) {
                            String name = UUID.randomUUID().toString();
                            client.create(name);
                            confirmed.add(name);
                        }
                    }
                })
                .isInstanceOf(IOException.class);
    }

    private static void assertHolds(DaemonProcess daemon, Set<String> groups) {
        eventually("it is back")
                .ignoreExceptionsInstanceOf(IOException.class)
                .until(() ->
                        daemon.status().get("groups").findValuesAsText("group").containsAll(groups));
    }
}
