package org.treecast.daemon.transfer.manifest;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * The contents of one push. The entries are in memory, each folder before what it holds. The blocks' hashes stay in the
 * manifest's file, so that memory does not grow with the files' sizes.
 */
public final class Manifest {
    /** Whole pages of memory, and small enough that a block with its headers fills one batch of a stream. */
    public static final int BLOCK_BYTES = 60 << 10;

    public static final int MAX_ENTRIES = 1_000_000;
    public static final int MAX_DEPTH = 128;
    public static final int MAX_NAME_BYTES = 255;
    public static final int MAX_TARGET_BYTES = 4095;
    public static final long MAX_FILE_BYTES = 1L << 44;
    public static final int MAX_BLOCKS = 1 << 27;

    /** Of the manifest itself. */
    public static final long MAX_BYTES = 5L << 30;

    private final FileChannel file;
    private final List<ManifestEntry> entries;
    private final List<ManifestEntry> withBlocks;
    private final Map<Path, Long> origins;
    private final int omitted;
    private final long memoryBytes;

    /** A piece of a file that is not all zeros. */
    @SuppressWarnings("ArrayRecordComponent") // Blocks are never compared.
    public record Block(ManifestEntry file, long offset, int length, byte[] hash) {
        public boolean matches(ByteBuffer bytes) {
            return bytes.remaining() == length && Arrays.equals(hash, Sha256.of(bytes));
        }
    }

    Manifest(FileChannel file, List<ManifestEntry> entries, Map<Path, Long> origins, int omitted, long memoryBytes) {
        this.file = file;
        this.entries = entries;
        this.origins = origins;
        this.omitted = omitted;
        this.memoryBytes = memoryBytes;
        withBlocks = entries.stream().filter(entry -> entry.blocks() > 0).toList();
    }

    public List<ManifestEntry> entries() {
        return entries;
    }

    /** The entries that the user named. */
    public List<ManifestEntry> roots() {
        return entries.stream().filter(entry -> entry.parent() == null).toList();
    }

    /** The {@link FileOrigin} of an entry that the user named. */
    public long originOf(ManifestEntry root) {
        return origins.getOrDefault(root.name(), FileOrigin.NONE);
    }

    /** How many files and folders the sender could not read, and left out. */
    public int omitted() {
        return omitted;
    }

    /** What a receiver needs for it; 0 at the sender. */
    public long memoryBytes() {
        return memoryBytes;
    }

    public int blocks() {
        return withBlocks.isEmpty() ? 0 : withBlocks.get(withBlocks.size() - 1).endBlock();
    }

    /** The file that has this block. */
    public ManifestEntry fileOf(int block) {
        int low = 0;
        for (int high = withBlocks.size() - 1; low < high; ) {
            int middle = (low + high) >>> 1;
            if (withBlocks.get(middle).endBlock() <= block) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return withBlocks.get(low);
    }

    public Block block(int number) throws IOException {
        ManifestEntry entry = fileOf(number);
        ByteBuffer row =
                BlockReader.read(file, ManifestFormat.rowOffset(number), ByteBuffer.allocate(ManifestFormat.ROW_BYTES));
        long offset = (long) row.getInt() * BLOCK_BYTES;
        byte[] hash = new byte[Sha256.BYTES];
        row.get(hash);
        return new Block(entry, offset, (int) Math.min(BLOCK_BYTES, entry.size() - offset), hash);
    }
}
