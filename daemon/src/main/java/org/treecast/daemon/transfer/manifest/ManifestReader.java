package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.treecast.daemon.transfer.TransferFailure;

/**
 * Reads a manifest that may be hostile. In what it returns, every path stays beneath the receiver's folder, leads only
 * through folders of the same manifest, and occurs once.
 */
public final class ManifestReader {
    /** What an entry costs a receiver at the most, with its lists and the search for clashes. */
    private static final int ENTRY_MEMORY_BYTES = 450;

    /** For each byte of a name or a target: itself, and two strings of it in UTF-16. */
    private static final int TEXT_MEMORY_BYTES = 5;

    private static final long MAX_SECONDS = 1L << 40;

    private final FileChannel file;
    private final List<ManifestEntry> entries = new ArrayList<>();

    /** The last entry at each depth, down to that of the last one read. */
    private final List<ManifestEntry> trail = new ArrayList<>();

    private final long memoryLimit;
    private long memoryBytes;
    private int blocks;

    private ManifestReader(FileChannel file, long memoryLimit) {
        this.file = file;
        this.memoryLimit = memoryLimit;
    }

    /**
     * @param file must stay open for as long as the manifest is used
     * @param memoryLimit the most bytes that a receiver may need for it
     * @throws TransferFailure if it is malformed, or past a limit
     */
    public static Manifest read(FileChannel file, long memoryLimit) throws IOException {
        try {
            return new ManifestReader(file, memoryLimit).read();
        } catch (EOFException e) {
            throw malformed("it is cut short");
        }
    }

    private Manifest read() throws IOException {
        DataInputStream in = from(0);
        require(in.readInt() == ManifestFormat.MAGIC, "it is no manifest");
        int version = in.readInt();
        if (version != ManifestFormat.VERSION) {
            throw new TransferFailure("the manifest has version " + version + ", and this host reads only version "
                    + ManifestFormat.VERSION + "; upgrade Treecast here");
        }
        int entryCount = in.readInt();
        int blockCount = in.readInt();
        int omitted = in.readInt();
        require(entryCount > 0 && entryCount <= Manifest.MAX_ENTRIES && omitted >= 0, "it has no entries or too many");
        require(blockCount >= 0 && blockCount <= Manifest.MAX_BLOCKS, "it has too many blocks");
        in = from(ManifestFormat.rowOffset(blockCount));
        for (int i = 0; i < entryCount; i++) {
            add(readEntry(in));
        }
        Map<Path, Long> origins = new HashMap<>();
        for (ManifestEntry entry : entries) {
            if (entry.parent() == null) {
                origins.put(entry.name(), in.readLong());
            }
        }
        require(in.read() < 0, "it goes on past its end");
        require(blocks == blockCount, "it has blocks of no file");
        checkBlocks(from(ManifestFormat.HEADER_BYTES));
        return new Manifest(file, entries, origins, omitted, memoryBytes);
    }

    private ManifestEntry readEntry(DataInputStream in) throws IOException {
        int depth = in.readUnsignedByte();
        require(depth < Manifest.MAX_DEPTH && depth <= trail.size(), "an entry lies too deep");
        ManifestEntry parent = depth == 0 ? null : trail.get(depth - 1);
        require(parent == null || parent.kind() == FileKind.FOLDER, "an entry lies beneath a file or a link");
        int code = in.readUnsignedByte();
        require(code < ManifestFormat.KINDS.size(), "an entry is no file, folder or link");
        FileKind kind = ManifestFormat.KINDS.get(code);
        Path name = readName(in);
        int mode = in.readUnsignedShort();
        require((mode & ~ManifestEntry.modeMask(kind)) == 0, "a mode has more than permissions");
        long seconds = in.readLong();
        int nanos = in.readInt();
        require(
                seconds > -MAX_SECONDS && seconds < MAX_SECONDS && nanos >= 0 && nanos < 1_000_000_000,
                "a time is out of range");
        long size = kind == FileKind.FILE ? in.readLong() : 0;
        int count = kind == FileKind.FILE ? in.readInt() : 0;
        require(size >= 0 && size <= Manifest.MAX_FILE_BYTES, "a file is too large");
        require(count >= 0 && count <= Manifest.MAX_BLOCKS - blocks, "it has too many blocks");
        Path target = kind == FileKind.LINK ? PathBytes.toPath(readText(in, in.readUnsignedShort())) : null;
        return new ManifestEntry(
                parent, name, kind, mode, Instant.ofEpochSecond(seconds, nanos), size, blocks, count, target);
    }

    private Path readName(DataInputStream in) throws IOException {
        byte[] bytes = readText(in, in.readUnsignedByte());
        String text = new String(bytes, ISO_8859_1);
        require(!text.contains("/") && !text.equals(".") && !text.equals(".."), "a name leads out of its folder");
        return PathBytes.toPath(bytes);
    }

    private byte[] readText(DataInputStream in, int length) throws IOException {
        require(length > 0 && length <= Manifest.MAX_TARGET_BYTES, "a name is empty or too long");
        byte[] bytes = new byte[length];
        in.readFully(bytes);
        for (byte each : bytes) {
            require(each != 0, "a name has a NUL");
        }
        memoryBytes += (long) TEXT_MEMORY_BYTES * length;
        return bytes;
    }

    private void add(ManifestEntry entry) throws TransferFailure {
        int depth = entry.depth();
        require(
                depth == trail.size() || trail.get(depth).name().compareTo(entry.name()) < 0,
                "a name is repeated or out of order");
        trail.subList(depth, trail.size()).clear();
        trail.add(entry);
        entries.add(entry);
        blocks += entry.blocks();
        // A receiver keeps a few bits for each block.
        memoryBytes += ENTRY_MEMORY_BYTES + entry.blocks();
        if (memoryBytes > memoryLimit) {
            throw new TransferFailure("there is not enough memory for more than " + entries.size()
                    + " files and folders; give pull a larger -Xmx in TREECAST_JAVA_OPTS, or push them in parts");
        }
    }

    private void checkBlocks(DataInputStream in) throws IOException {
        byte[] hash = new byte[Sha256.BYTES];
        for (ManifestEntry entry : entries) {
            long previous = -1;
            for (int i = 0; i < entry.blocks(); i++) {
                long place = in.readInt();
                require(place > previous && place * Manifest.BLOCK_BYTES < entry.size(), "a block is out of place");
                previous = place;
                in.readFully(hash);
            }
        }
    }

    private DataInputStream from(long offset) throws IOException {
        return new DataInputStream(new BufferedInputStream(Channels.newInputStream(file.position(offset))));
    }

    private static void require(boolean holds, String fault) throws TransferFailure {
        if (!holds) {
            throw malformed(fault);
        }
    }

    private static TransferFailure malformed(String fault) {
        return new TransferFailure("the manifest is refused, as " + fault + "; check what the sender runs");
    }
}
