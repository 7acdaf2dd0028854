package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/**
 * Makes partial files whole, once all their lacking blocks have come. Each gets its unchanged blocks from the file that
 * it replaces, is read back against the manifest, gets its mode and time, and is synced.
 */
final class FileAssembly {
    private final Destination destination;
    private final BitSet reusable;
    private final BlockWriter writer;
    private final BlockReader reader;
    private final Runnable onWork;
    private final ByteBuffer buffer = ByteBuffer.allocate(Manifest.BLOCK_BYTES);

    FileAssembly(Destination destination, BitSet reusable, BlockWriter writer, Runnable onWork) {
        this.destination = destination;
        this.reusable = reusable;
        this.writer = writer;
        this.onWork = onWork;
        reader = new BlockReader(bytes -> onWork.run());
    }

    void complete(List<ManifestEntry> files) throws IOException {
        var sync = new DiskSync(destination.folder(), files.size());
        for (ManifestEntry file : files) {
            destination.change(file, () -> complete(file, sync));
            onWork.run();
        }
        sync.finish();
    }

    private void complete(ManifestEntry entry, DiskSync sync) throws IOException {
        Path partial = destination.partialPath(entry);
        FileStat stat = FileStat.ifPresent(partial);
        boolean reuses = !reusable.get(entry.firstBlock(), entry.endBlock()).isEmpty();
        if (reuses || stat == null || stat.size() < entry.size()) {
            try (FileChannel file = BlockWriter.openPartial(partial)) {
                if (reuses) {
                    copyUnchanged(entry, file);
                }
                if (file.size() < entry.size()) {
                    // It ends in a hole.
                    BlockReader.write(file, entry.size() - 1, ByteBuffer.allocate(1));
                }
            }
            stat = FileStat.of(partial);
        }
        if (stat.size() != entry.size()) {
            throw BlockComparison.changedHere(entry);
        }
        BlockComparison.verify(destination, entry, reader, writer.firstUnverified(entry), entry.endBlock());
        FileStat whole = stat;
        sync.change(partial, whole, () -> Attributes.apply(partial, whole, entry));
    }

    private void copyUnchanged(ManifestEntry entry, FileChannel to) throws IOException {
        try (FileChannel from = BlockReader.open(destination.finalPath(entry))) {
            for (int number = entry.firstBlock(); number < entry.endBlock(); number++) {
                if (reusable.get(number)) {
                    Manifest.Block block = destination.manifest().block(number);
                    buffer.clear().limit(block.length());
                    BlockReader.write(to, block.offset(), BlockReader.read(from, block.offset(), buffer));
                    onWork.run();
                }
            }
        }
    }
}
