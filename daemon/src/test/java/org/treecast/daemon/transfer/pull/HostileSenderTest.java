package org.treecast.daemon.transfer.pull;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.ForgedManifest;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;

/** Whatever is pushed, nothing changes outside the receiver's folder. */
class HostileSenderTest extends DiskTest {
    private Path outside;
    private Map<String, String> before;

    @BeforeEach
    void makeOutside() throws IOException {
        outside = scratch.resolve("world/outside");
        write(outside.resolve("a"), "precious");
        write(outside.resolve("b/a"), "precious");
        before = contents(outside.getParent());
    }

    @AfterEach
    void nothingOutsideHasChanged() throws IOException {
        assertThat(contents(outside.getParent())).isEqualTo(before);
    }

    @Test
    void aLinkOfOnePushIsNotFollowedByTheNext() throws IOException {
        try (Arrival arrival =
                arrive(new ForgedManifest().link(0, "way", outside.toString()).bytes())) {
            assertThat(arrival.settle()).isEqualTo(ReceiverPhase.WHOLE);
        }
        write(from.resolve("way/a"), "precious");

        assertThat(push()).as("nor is what it leads to read").isEqualTo("precious".length());
        assertThat(contents(to)).isEqualTo(contents(from));
    }

    @Test
    void aNewModeDoesNotReachAFilesOtherNames() throws IOException {
        Files.createLink(to.resolve("a"), outside.resolve("a"));
        FolderTree.setMode(write(from.resolve("a"), "precious"), 0777);

        push();

        assertThat(FileStat.of(to.resolve("a")).mode()).isEqualTo(0777);
    }

    @ParameterizedTest
    @ValueSource(strings = {".treecast-partial", ".Treecast-PARTIAL", ".treecast-partial."})
    void theWorkFolderCannotBePushed(String name) throws IOException {
        try (Arrival arrival =
                arrive(new ForgedManifest().link(0, name, outside.toString()).bytes())) {
            assertThatThrownBy(arrival::settle).hasMessageContaining("reserved");
        }
        assertThat(to).isEmptyDirectory();
    }

    @Test
    void aBlockOtherThanTheManifestsEndsThePush() throws IOException {
        try (Arrival arrival = arrive(new ForgedManifest().file(0, "a", "good").bytes())) {
            arrival.settle();

            assertThat(arrival.take(List.of(block(-1, "good"), block(1, "good"), new PushMessage.Withdrawal(9))))
                    .isEqualTo(ReceiverPhase.RECEIVING);
            assertThatThrownBy(() -> arrival.take(List.of(block(0, "evil")))).hasMessageContaining("its hash");
        }
        assertThat(to).isEmptyDirectory();
    }

    @Test
    void aManifestOtherThanTheOffersIsRefused() throws IOException {
        byte[] other = new ForgedManifest().folder(0, "evil").bytes();
        try (var loader = new ManifestLoader(to, 1)) {
            loader.add(new PushMessage.ManifestPiece(other.length, 0, ByteBuffer.wrap(other)));

            assertThatThrownBy(() -> loader.read(new byte[32], 1 << 20)).hasMessageContaining("its hash");
            assertThatThrownBy(() -> loader.add(
                            new PushMessage.ManifestPiece(Manifest.MAX_BYTES + 1, 0, ByteBuffer.allocate(1))))
                    .hasMessageContaining("too large");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4})
    void filesFoldersAndLinksMayTakeEachOthersNamesInAnyOrder(int seed) throws IOException {
        var random = new Random(seed);
        for (int round = 0; round < 15; round++) {
            FolderTree.delete(from.resolve("top"));
            fill(Files.createDirectory(from.resolve("top")), 3, random);
            mirror = random.nextBoolean();
            Map<String, String> old = contents(to);
            try {
                push();
            } catch (TransferFailure refusal) {
                assertThat(mirror).as(refusal.getMessage()).isFalse();
                assertThat(contents(to)).isEqualTo(old);
                continue;
            }
            assertThat(contents(to)).containsAllEntriesOf(contents(from));
            assertThat(contents(to).keySet()).containsAll(mirror ? List.of() : old.keySet());
            assertThat(contents(from).keySet())
                    .containsAll(mirror ? contents(to).keySet() : List.of());
        }
    }

    private void fill(Path folder, int depth, Random random) throws IOException {
        for (String name : List.of("a", "b")) {
            Path path = folder.resolve(name);
            switch (random.nextInt(depth == 0 ? 3 : 6)) {
                case 0 -> FolderTree.setMode(write(path, "text" + random.nextInt(2)), 0600 | random.nextInt(0100));
                case 1 -> Files.createSymbolicLink(path, random.nextBoolean() ? outside : outside.resolve(name));
                case 2 -> {}
                default -> fill(Files.createDirectory(path), depth - 1, random);
            }
        }
    }

    private static PushMessage block(int number, String text) {
        return new PushMessage.Blocks(List.of(new PushMessage.BlockData(number, UTF_8.encode(text))));
    }
}
