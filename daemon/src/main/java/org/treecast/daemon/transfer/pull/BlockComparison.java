package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/** A file on the disk against its entry in a manifest, as far as the entry's size. */
final class BlockComparison {
    private final Manifest manifest;
    private final ManifestEntry entry;
    private final BitSet matching = new BitSet();
    private int next;
    private boolean holesFilled;

    private BlockComparison(Manifest manifest, ManifestEntry entry) {
        this.manifest = manifest;
        this.entry = entry;
        next = entry.firstBlock();
    }

    static BlockComparison of(Path file, ManifestEntry entry, Manifest manifest, BlockReader reader)
            throws IOException {
        var comparison = new BlockComparison(manifest, entry);
        reader.scan(file, entry.size(), comparison::compare);
        return comparison;
    }

    private void compare(long offset, byte[] hash) throws IOException {
        for (; next < entry.endBlock(); next++) {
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
