package org.treecast.daemon.transfer.pull;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.daemon.transfer.manifest.Manifest.BLOCK_BYTES;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.ForgedManifest;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;
import org.treecast.daemon.transfer.push.SourceFolder;

/** What an honest sender's push leaves on the receiver's disk. */
class CopyTest extends DiskTest {
    @Test
    void aFolderArrivesWithItsModesTimesLinksAndNames() throws IOException {
        Path site = from.resolve("site");
        FolderTree.setMode(write(site.resolve("bin/run"), "#!/bin/sh"), 0750);
        FolderTree.setMode(write(site.resolve("locked/key"), "secret"), 0400);
        FolderTree.setMode(site.resolve("locked"), 0500);
        FolderTree.setMode(Files.createDirectory(site.resolve("empty")), 01777);
        Files.setLastModifiedTime(write(site.resolve("old"), ""), FileTime.from(Instant.ofEpochSecond(-86_400)));
        Files.createSymbolicLink(site.resolve("dangling"), Path.of("/no/such/thing"));
        for (String name : List.of("caf\u00e9", "two\nlines", "-rf", "a\\b ", "n".repeat(255), "Case", "case")) {
            write(site.resolve(PathBytes.toPath(name.getBytes(ISO_8859_1))), name);
        }
        for (int size : List.of(BLOCK_BYTES - 1, BLOCK_BYTES, BLOCK_BYTES + 1)) {
            Files.write(from.resolve("size" + size), noise(size, size));
        }

        push();
        assertThat(contents(to)).isEqualTo(contents(from));

        Files.setLastModifiedTime(site.resolve("bin/run"), FileTime.fromMillis(1234));
        FolderTree.setMode(site.resolve("locked"), 0700);
        write(site.resolve("locked/more"), "12345");
        FolderTree.setMode(site.resolve("locked"), 0500);
        assertThat(push()).isEqualTo(5);
        assertThat(contents(to)).isEqualTo(contents(from));
    }

    @Test
    void setuidAndSocketsStayBehind() throws IOException {
        FolderTree.setMode(write(from.resolve("su"), "program"), 06755);
        try (var socket = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            socket.bind(UnixDomainSocketAddress.of(from.resolve("socket")));
        }

        push();

        assertThat(contents(to)).containsOnlyKeys("su");
        assertThat(FileStat.of(to.resolve("su")).mode()).isEqualTo(0755);
        try (var source = new SourceFolder(from)) {
            assertThat(source.warnings).singleElement().asString().contains("socket", "skipped");
        }
    }

    @Test
    void holesNeitherTravelNorTakeRoom() throws IOException {
        try (var image = new RandomAccessFile(from.resolve("image").toFile(), "rw")) {
            image.seek(100L * BLOCK_BYTES);
            image.write(noise(1, BLOCK_BYTES));
            image.setLength(200_000_000);
        }

        assertThat(push()).isEqualTo(BLOCK_BYTES);

        assertThat(Files.mismatch(from.resolve("image"), to.resolve("image"))).isEqualTo(-1);
        Process du = new ProcessBuilder("du", "-k", to.resolve("image").toString()).start();
        assertThat(Long.parseLong(du.inputReader().readLine().split("\\s")[0])).isLessThan(1000);
    }

    @Test
    void onlyChangedBlocksTravel() throws IOException {
        byte[] bytes = noise(1, 10 * BLOCK_BYTES);
        Files.write(from.resolve("model"), bytes);
        push();

        bytes[3 * BLOCK_BYTES]++;
        Arrays.fill(bytes, 5 * BLOCK_BYTES, 6 * BLOCK_BYTES, (byte) 0);
        Files.write(from.resolve("model"), Arrays.copyOf(bytes, 8 * BLOCK_BYTES));

        assertThat(push()).isEqualTo(BLOCK_BYTES);
        assertThat(contents(to)).isEqualTo(contents(from));
    }

    @Test
    void aCopyThatWasDamagedUnderTheSameTimeIsRepaired() throws IOException {
        FileTime time = Files.getLastModifiedTime(write(from.resolve("file"), "right"));
        push();
        Files.setLastModifiedTime(write(to.resolve("file"), "wrong"), time);

        push();

        assertThat(to.resolve("file")).hasContent("right");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPushThatIsCutOffKeepsTheOldCopyAndIsResumed(boolean powerCut) throws IOException {
        write(from.resolve("model"), "old");
        push();
        Files.write(from.resolve("model"), noise(1, 10 * BLOCK_BYTES));

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            arrival.settle();
            arrival.take(source.messagesFor(arrival.incoming.lacking()).subList(0, 6));
        }
        assertThat(to.resolve("model")).hasContent("old");
        if (powerCut) {
            spoilPartialFile();
        }

        assertThat(push()).isEqualTo((powerCut ? 5L : 4L) * BLOCK_BYTES);
        assertThat(contents(to)).isEqualTo(contents(from));
    }

    @Test
    void aBlockThatTheDiskSpoilsIsFoundBeforeTheRename() throws IOException {
        Files.write(from.resolve("model"), noise(1, 3 * BLOCK_BYTES));

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            arrival.settle();
            List<PushMessage> messages = source.messagesFor(arrival.incoming.lacking());
            arrival.take(messages.subList(0, 2));
            spoilPartialFile();

            assertThatThrownBy(() -> arrival.take(messages)).hasMessageContaining("does not read back");
        }
        assertThat(to.resolve("model")).doesNotExist();
    }

    @Test
    void aSourceThatChangesIsReportedAndKeepsItsOldCopy() throws IOException {
        mirror = true;
        write(to.resolve("site/log"), "old");
        write(to.resolve("site/stale"), "stays, since the push is not whole");
        write(from.resolve("site/log"), "new");
        write(from.resolve("site/page"), "page");

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            write(from.resolve("site/log"), "NEW");

            assertThat(arrival.takeAll(source)).isEqualTo(ReceiverPhase.PARTIAL);
            assertThat(source.faults()).singleElement().asString().startsWith("site/log: it changed");
        }
        assertThat(to.resolve("site/log")).hasContent("old");
        assertThat(to.resolve("site/page")).hasContent("page");
        assertThat(to.resolve("site/stale")).exists();
    }

    @Test
    void aMirrorKeepsAFolderInTheWayOfAPushThatTurnsOutPartial() throws IOException {
        mirror = true;
        write(to.resolve("site/data/db"), "the only copy");
        write(from.resolve("site/data2/db"), "moved");
        Files.createSymbolicLink(from.resolve("site/data"), Path.of("data2"));

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            write(from.resolve("site/data2/db"), "MOVED");

            assertThatThrownBy(() -> arrival.takeAll(source)).hasMessageContaining("site/data (Directory not empty)");
        }
        assertThat(to.resolve("site/data/db")).hasContent("the only copy");
    }

    @Test
    void aMirrorKeepsAFileThatIsMovedDuringTheScan() throws IOException {
        mirror = true;
        write(from.resolve("site/a/read first"), "text");
        Path moved = write(from.resolve("site/z/moved"), "text");
        Files.setLastModifiedTime(from.resolve("site/a"), FileTime.fromMillis(0));
        push();

        try (var source = new SourceFolder(
                        from,
                        bytes -> moved.toFile()
                                .renameTo(from.resolve("site/a/moved").toFile()));
                Arrival arrival = arrive(source.manifest())) {
            assertThat(arrival.takeAll(source)).isEqualTo(ReceiverPhase.PARTIAL);
            assertThat(source.faults()).singleElement().asString().startsWith("site/a: it changed");
        }
        assertThat(to.resolve("site/z/moved")).exists();
    }

    @Test
    @Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void aSourceThatBecomesAPipeIsNotWaitedFor() throws Exception {
        Path file = write(from.resolve("file"), "text");

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            Files.delete(file);
            assertThat(new ProcessBuilder("mkfifo", file.toString()).start().waitFor())
                    .isZero();

            assertThat(arrival.takeAll(source)).isEqualTo(ReceiverPhase.PARTIAL);
        }
    }

    @Test
    void aFileThatWasRightAndIsWrittenToMeanwhileIsNotCalledWhole() throws IOException {
        Files.setLastModifiedTime(write(from.resolve("kept"), "right"), FileTime.fromMillis(0));
        push();
        write(from.resolve("new"), "new");

        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            arrival.settle();
            write(to.resolve("kept"), "wrong");

            assertThatThrownBy(() -> arrival.takeAll(source)).hasMessageContaining("kept does not read back");
        }
    }

    @Test
    void aSenderThatPullsIntoTheSamePlaceLeavesItsSourceAlone() throws IOException {
        mirror = true;
        Path log = write(from.resolve("site/log"), "");
        write(from.resolve("other"), "other");
        Files.createSymbolicLink(to.resolve("site"), from.resolve("site"));

        try (var source = new SourceFolder(from)) {
            write(log, "a line");
            write(from.resolve("site/new"), "the only copy");
            Map<String, String> before = contents(from);
            for (Path folder : List.of(to, from)) {
                try (var arrival = new Arrival(FolderStore.open(folder, mirror), source.manifest())) {
                    assertThat(arrival.takeAll(source)).isEqualTo(ReceiverPhase.WHOLE);
                }
            }
            assertThat(contents(from)).isEqualTo(before);
        }
        assertThat(to.resolve("site")).isSymbolicLink();
        assertThat(to.resolve("other")).hasContent("other");
    }

    @Test
    void onlyAMirrorDeletesAndOnlyInsideWhatIsPushed() throws IOException {
        write(from.resolve("site/page"), "page");
        write(to.resolve("site/old/page"), "old");
        write(to.resolve("other"), "other");

        push();
        assertThat(contents(to)).containsKeys("site/old/page", "other");

        mirror = true;
        push();
        assertThat(contents(to)).containsOnlyKeys("site", "site/page", "other");
    }

    @Test
    void aFileTakesTheNameOfAFullFolderOnlyInAMirror() throws IOException {
        write(from.resolve("name"), "file");
        write(to.resolve("name/inner"), "precious");

        assertThatThrownBy(this::push).hasMessageContaining("--mirror");
        assertThat(to.resolve("name/inner")).hasContent("precious");

        mirror = true;
        push();
        assertThat(contents(to)).isEqualTo(contents(from));
    }

    @Test
    void twoPushesOfOneNameTakeTurns() throws IOException {
        write(from.resolve("site/a"), "first");
        write(from.resolve("site/b"), "first");
        Path other = scratch.resolve("other");
        write(other.resolve("site/a"), "second");
        write(other.resolve("site/b"), "second");
        Map<String, String> expected = contents(other);
        FolderStore store = FolderStore.open(to, false);

        try (var first = new SourceFolder(from);
                var second = new SourceFolder(other);
                var later = new Arrival(store, second.manifest())) {
            try (var sooner = new Arrival(store, first.manifest())) {
                assertThat(sooner.settle()).isEqualTo(ReceiverPhase.RECEIVING);
                assertThat(later.settle()).isEqualTo(ReceiverPhase.QUEUED);
                long work = later.incoming.work();
                try (var third = new Arrival(
                        store, new ForgedManifest().folder(0, "third").bytes())) {
                    assertThat(third.settle()).isEqualTo(ReceiverPhase.WHOLE);
                }
                Files.delete(to.resolve("third"));
                assertThat(later.incoming.work())
                        .as("only the work that it waits for counts")
                        .isEqualTo(work);
                assertThat(sooner.takeAll(first)).isEqualTo(ReceiverPhase.WHOLE);
                assertThat(later.incoming.work()).isNotEqualTo(work);
            }
            assertThat(later.takeAll(second)).isEqualTo(ReceiverPhase.WHOLE);
        }
        assertThat(contents(to)).isEqualTo(expected);
    }

    /** Zeroes its first page, as when that never reached the disk. */
    private void spoilPartialFile() throws IOException {
        try (Stream<Path> paths = Files.walk(to.resolve(WorkFolder.NAME))) {
            Path partial = paths.filter(path -> path.toFile().length() > BLOCK_BYTES)
                    .findFirst()
                    .orElseThrow();
            try (var file = new RandomAccessFile(partial.toFile(), "rw")) {
                file.write(new byte[4096]);
            }
        }
    }
}
