package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.treecast.daemon.transfer.TransferFailure;

class ManifestReaderTest {
    @AutoClose
    private final FileChannel file = ManifestWriter.temporaryFile();

    ManifestReaderTest() throws IOException {}

    @Test
    void versionOneIsReadAsItIsLaidOut() throws IOException {
        Manifest manifest = read(forged().folder(0, "site")
                .file(1, "a", "first")
                .link(1, "b", "../elsewhere")
                .block(2, "tail")
                .file(0, "sparse", 0600, 2L * Manifest.BLOCK_BYTES + 4, 1)
                .bytes());

        assertThat(manifest.entries()).map(String::valueOf).containsExactly("site", "site/a", "site/b", "sparse");
        assertThat(manifest.roots()).map(String::valueOf).containsExactly("site", "sparse");
        assertThat(manifest.entries().get(2).target()).isEqualTo(Path.of("../elsewhere"));
        assertThat(manifest.blocks()).isEqualTo(2);
        assertThat(manifest.block(1).offset()).isEqualTo(2L * Manifest.BLOCK_BYTES);
        assertThat(manifest.block(1).matches(UTF_8.encode("tail"))).isTrue();
        assertThat(manifest.block(0).matches(UTF_8.encode("First"))).isFalse();
    }

    static Stream<Arguments> hostile() {
        ForgedManifest deep = forged();
        for (int depth = 0; depth <= Manifest.MAX_DEPTH; depth++) {
            deep.folder(depth, "d");
        }
        return Stream.of(
                arguments("leads out", forged().folder(0, "..")),
                arguments("leads out", forged().folder(0, "a").folder(1, ".")),
                arguments("leads out", forged().file(0, "/etc/passwd", "x")),
                arguments("leads out", forged().file(0, "a/../../b", "x")),
                arguments("has a NUL", forged().file(0, "a\0b", "x")),
                arguments("empty or too long", forged().folder(0, "")),
                arguments("empty or too long", forged().link(0, "a", "x".repeat(4096))),
                arguments(
                        "beneath a file or a link",
                        forged().link(0, "a", "/etc").file(1, "passwd", "x")),
                arguments("repeated", forged().link(0, "a", "/etc").folder(0, "a")),
                arguments(
                        "out of order",
                        forged().link(0, "a", "/etc").folder(0, "b").folder(0, "a")),
                arguments("no file, folder or link", forged().entry(0, 3, "device", 0644)),
                arguments("more than permissions", forged().file(0, "setuid", 04755, 0, 0)),
                arguments("more than permissions", forged().entry(0, 0, "setgid", 02755)),
                arguments("too deep", deep),
                arguments("too deep", forged().folder(1, "orphan")),
                arguments("too large", forged().file(0, "a", 0644, Manifest.MAX_FILE_BYTES + 1, 0)),
                arguments("too large", forged().file(0, "a", 0644, -1, 0)),
                arguments("too many blocks", forged().file(0, "a", 0644, 1, -1)),
                arguments("blocks of no file", forged().block(0, "x").folder(0, "a")),
                arguments("out of place", forged().block(1, "x").file(0, "a", 0644, 1, 1)),
                arguments("out of place", forged().block(0, "x").block(0, "y").file(0, "a", 0644, 1 << 20, 2)),
                arguments("no entries", forged()),
                arguments("upgrade Treecast here", forged().version(2).folder(0, "a")));
    }

    @ParameterizedTest(name = "{index}: {0}")
    @MethodSource
    void hostile(String fault, ForgedManifest manifest) {
        assertThatThrownBy(() -> read(manifest.bytes()))
                .isInstanceOf(TransferFailure.class)
                .hasMessageContaining(fault);
    }

    @Test
    void oneThatIsCutShortOrGoesOnIsRefused() {
        byte[] whole = forged().folder(0, "a").file(1, "b", "text").bytes();

        assertThatThrownBy(() -> read(Arrays.copyOf(whole, whole.length - 1))).hasMessageContaining("cut short");
        assertThatThrownBy(() -> read(Arrays.copyOf(whole, whole.length + 1))).hasMessageContaining("past its end");
    }

    @Test
    void moreEntriesThanFitInMemoryAreRefusedWithTheCure() {
        ForgedManifest many = forged();
        for (int i = 10_000; i < 20_000; i++) {
            many.folder(0, "n" + i);
        }

        assertThatThrownBy(() -> read(many.bytes())).hasMessageContaining("-Xmx");
    }

    private static ForgedManifest forged() {
        return new ForgedManifest();
    }

    private Manifest read(byte[] bytes) throws IOException {
        BlockReader.write(file.truncate(0), 0, ByteBuffer.wrap(bytes));
        return ManifestReader.read(file, 1 << 20);
    }
}
