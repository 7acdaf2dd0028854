package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/** A file on the disk against its entry in a manifest, as far as the entry's size. */
final class BlockComparison {
    private final Manifest manifest;
    private final ManifestEntry entry;
    private final BitSet matching = new BitSet();
    private final int end;
    private int next;
    private boolean holesFilled;

    private BlockComparison(Manifest manifest, ManifestEntry entry, int first, int end) {
        this.manifest = manifest;
        this.entry = entry;
        this.end = end;
        next = first;
    }

    static BlockComparison of(Path file, ManifestEntry entry, Manifest manifest, BlockReader reader)
            throws IOException {
        return of(file, entry, manifest, reader, entry.firstBlock(), entry.endBlock());
    }

    /** Reads a partial file back, from the block {@code first} up to the block {@code end}, with the holes between. */
    static void verify(Destination destination, ManifestEntry entry, BlockReader reader, int first, int end)
            throws IOException {
        BlockComparison found = of(destination.partialPath(entry), entry, destination.manifest(), reader, first, end);
        if (found.holesFilled || found.matching.cardinality() != end - first) {
            throw changedHere(entry);
        }
    }

    static TransferFailure changedHere(ManifestEntry entry) {
        return new TransferFailure(entry + " does not read back as it should, so a program here changed it or the disk"
                + " is failing; push again");
    }

    private static BlockComparison of(
            Path file, ManifestEntry entry, Manifest manifest, BlockReader reader, int first, int end)
            throws IOException {
        var comparison = new BlockComparison(manifest, entry, first, end);
        reader.scan(
                file,
                first == entry.firstBlock() ? 0 : manifest.block(first).offset(),
                end == entry.endBlock() ? entry.size() : manifest.block(end).offset(),
                comparison::compare);
        return comparison;
    }

    private void compare(long offset, byte[] hash) throws IOException {
        for (; next < end; next++) {
            Manifest.Block block = manifest.block(next);
            if (block.offset() == offset) {
                matching.set(next++ - entry.firstBlock(), Arrays.equals(hash, block.hash()));
                return;
            } else if (block.offset() > offset) {
                break;
            }
        }
        holesFilled = true;
    }

    /** Sets the numbers of the blocks that the file has right. */
    void markMatching(BitSet blocks) {
        matching.stream().forEach(index -> blocks.set(entry.firstBlock() + index));
    }

    /** Whether it has data where the entry has a hole. */
    boolean holesFilled() {
        return holesFilled;
    }

    boolean isSame() {
        return !holesFilled && matching.cardinality() == entry.blocks();
    }
}
