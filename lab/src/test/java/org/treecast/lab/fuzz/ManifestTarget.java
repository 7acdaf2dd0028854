package org.treecast.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.ManifestReader;
import org.treecast.daemon.transfer.manifest.ManifestWriter;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** The manifest of a push. In one that is accepted, no path leads out, through a link, or to a path of before. */
final class ManifestTarget implements Target {
    private static final Path FOLDER = Path.of("/in");

    private final FileChannel file = ManifestWriter.temporaryFile();

    ManifestTarget() throws IOException {}

    /** Each has one entry more than the last. */
    @Override
    public List<byte[]> samples() throws IOException {
        var top = new ManifestEntry(null, Path.of("..."), FileKind.FOLDER, 01755, Instant.EPOCH, 0, 0, 0, null);
        List<ManifestEntry> entries = List.of(
                top,
                new ManifestEntry(top, Path.of("a"), FileKind.FILE, 0644, Instant.EPOCH, 200_000, 0, 2, null),
                new ManifestEntry(top, Path.of("b"), FileKind.LINK, 0777, Instant.EPOCH, 0, 2, 0, Path.of("/e/../f")),
                new ManifestEntry(
                        null, PathBytes.toPath(new byte[] {-1, 27}), FileKind.FILE, 0, Instant.EPOCH, 1, 2, 1, null));
        List<byte[]> samples = new ArrayList<>();
        for (int count = 1; count <= entries.size(); count++) {
            var writer = new ManifestWriter(file.truncate(0));
            for (ManifestEntry entry : entries.subList(0, count)) {
                for (long block = 0; block < entry.blocks(); block++) {
                    writer.addBlock(2 * block * Manifest.BLOCK_BYTES, new byte[32]);
                }
                writer.add(entry);
            }
            writer.finish(0, root -> 1);
            assertThat(ManifestReader.read(file, 1 << 20).entries()).hasSize(count);
            samples.add(BlockReader.read(file, 0, ByteBuffer.allocate((int) file.size()))
                    .array());
        }
        return samples;
    }

    @Override
    public void read(byte[] input) throws IOException {
        BlockReader.write(file, 0, ByteBuffer.wrap(input));
        Manifest manifest;
        try {
            manifest = ManifestReader.read(file.truncate(input.length), 1 << 20);
        } catch (TransferFailure refused) {
            return;
        }
        Map<Path, FileKind> seen = new HashMap<>(Map.of(FOLDER, FileKind.FOLDER));
        for (ManifestEntry entry : manifest.entries()) {
            Path path = FOLDER.resolve(entry.path());
            assertThat(path.equals(path.normalize())).isTrue();
            assertThat(seen.get(path.getParent())).isEqualTo(FileKind.FOLDER);
            assertThat(seen.put(path, entry.kind())).isNull();
            assertThat(entry.mode() & 06000).isZero();
            assertThat(entry.toString()).doesNotContainPattern("\\p{Cc}");
        }
        for (int number = 0; number < manifest.blocks(); number++) {
            Manifest.Block block = manifest.block(number);
            assertThat(block.length()).isBetween(1, Manifest.BLOCK_BYTES);
            assertThat(block.offset()).isBetween(0L, block.file().size() - block.length());
        }
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
