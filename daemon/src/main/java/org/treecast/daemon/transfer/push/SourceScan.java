package org.treecast.daemon.transfer.push;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.ManifestWriter;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** Reads the sender's files once, and writes their manifest. What cannot be read is left out, as a fault. */
final class SourceScan {
    private final SourceFiles source;
    private final ManifestWriter writer;
    private final BlockReader reader;
    private final PushListener listener;
    private final List<ManifestEntry> folders = new ArrayList<>();

    private SourceScan(SourceFiles source, ManifestWriter writer, BlockReader reader, PushListener listener) {
        this.source = source;
        this.writer = writer;
        this.reader = reader;
        this.listener = listener;
    }

    /** @param file an empty one, for the manifest */
    static Manifest run(SourceFiles source, FileChannel file, BlockReader reader, PushListener listener)
            throws IOException {
        var scan = new SourceScan(source, new ManifestWriter(file), reader, listener);
        for (Map.Entry<Path, Path> root : source.roots().entrySet()) {
            scan.visit(null, root.getKey(), root.getValue());
        }
        // A file that was moved meanwhile may be in no listing, and a mirror would then delete it.
        source.checkUnchanged(scan.folders);
        return scan.writer.finish(source.faults().size(), source::originOf);
    }

    private void visit(@Nullable ManifestEntry parent, Path name, Path location) throws TransferFailure {
        Path path = parent == null ? name : parent.path().resolve(name);
        require(writer.entries() < Manifest.MAX_ENTRIES, "1,000,000 files and folders");
        int firstBlock = writer.blocks();
        try {
            FileStat stat = FileStat.of(location);
            String excess = excess(parent, name, stat);
            if (excess != null) {
                source.addFault(path, excess);
            } else if (stat.kind() == FileKind.SPECIAL) {
                listener.onWarning(PathBytes.escape(path) + " is a device, a pipe or a socket, and is skipped");
            } else {
                add(parent, name, location, stat);
            }
        } catch (TransferFailure e) {
            throw e;
        } catch (IOException e) {
            writer.dropBlocks(firstBlock);
            source.addFault(path, e);
        }
    }

    private static @Nullable String excess(@Nullable ManifestEntry parent, Path name, FileStat stat) {
        if (parent != null && parent.depth() + 1 == Manifest.MAX_DEPTH) {
            return "it lies more than " + Manifest.MAX_DEPTH + " names deep; move it, or pack it with tar";
        } else if (PathBytes.of(name).length > Manifest.MAX_NAME_BYTES) {
            return "its name has more than " + Manifest.MAX_NAME_BYTES + " bytes; rename it";
        }
        return stat.size() > Manifest.MAX_FILE_BYTES ? "it is larger than 16 TiB; split it" : null;
    }

    private void add(@Nullable ManifestEntry parent, Path name, Path location, FileStat stat) throws IOException {
        int firstBlock = writer.blocks();
        boolean isFile = stat.kind() == FileKind.FILE;
        if (isFile) {
            reader.scan(location, 0, stat.size(), (offset, hash) -> {
                require(writer.blocks() < Manifest.MAX_BLOCKS, "7.5 TiB of data");
                writer.addBlock(offset, hash);
            });
        }
        List<Path> names = stat.kind() == FileKind.FOLDER ? FolderListing.names(location) : List.of();
        var entry = new ManifestEntry(
                parent,
                name,
                stat.kind(),
                stat.mode() & ManifestEntry.modeMask(stat.kind()),
                stat.modified(),
                isFile ? stat.size() : 0,
                firstBlock,
                writer.blocks() - firstBlock,
                stat.kind() == FileKind.LINK ? Files.readSymbolicLink(location) : null);
        if (isFile && !source.isAsListed(entry)) {
            writer.dropBlocks(firstBlock);
            source.addFault(entry.path(), SourceFiles.CHANGED);
            return;
        }
        writer.add(entry);
        if (stat.kind() == FileKind.FOLDER) {
            folders.add(entry);
        }
        for (Path child : names) {
            visit(entry, child, location.resolve(child));
        }
    }

    private static void require(boolean holds, String limit) throws TransferFailure {
        if (!holds) {
            throw new TransferFailure("one push takes at most " + limit + "; push them in parts");
        }
    }
}
