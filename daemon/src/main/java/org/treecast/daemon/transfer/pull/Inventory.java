package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/**
 * What this host already has of a push, in the files of that name and in the partial ones of an earlier try. It goes by
 * the hashes alone, and changes none of the user's files.
 */
final class Inventory {
    private static final int PAGE_BYTES = 4096;
    private static final int OWNER_READ_WRITE = 0600;

    private final Destination destination;
    private final Manifest manifest;
    private final BlockReader reader;
    private final Set<ManifestEntry> existingFolders = Collections.newSetFromMap(new IdentityHashMap<>());
    private final List<ManifestEntry> changed = new ArrayList<>();
    private final IdentityHashMap<ManifestEntry, FileStat> kept = new IdentityHashMap<>();
    private final BitSet reusable = new BitSet();
    private final BitSet staged = new BitSet();
    private final BitSet lacking = new BitSet();
    private boolean resuming;
    private long lackingBytes;
    private long neededSpace;

    private Inventory(Destination destination, BlockReader reader) {
        this.destination = destination;
        this.reader = reader;
        manifest = destination.manifest();
    }

    /** @throws TransferFailure if the push cannot be stored here */
    static Inventory take(Destination destination, BlockReader reader) throws IOException {
        var inventory = new Inventory(destination, reader);
        inventory.checkNames();
        for (ManifestEntry entry : destination.entries()) {
            destination.change(entry, () -> inventory.add(entry));
        }
        Destination.requireSpace(destination.folder(), inventory.neededSpace);
        return inventory;
    }

    /** The files that must be written anew. */
    List<ManifestEntry> changed() {
        return changed;
    }

    /** The blocks of those that are to be copied from the files that they replace. */
    BitSet reusable() {
        return reusable;
    }

    /** The blocks that must come from the sender. */
    BitSet lacking() {
        return lacking;
    }

    long lackingBytes() {
        return lackingBytes;
    }

    /** The files that were found right may have been written to while the others came. */
    void requireKeptUnchanged() throws IOException {
        for (Map.Entry<ManifestEntry, FileStat> file : kept.entrySet()) {
            FileStat now = FileStat.ifPresent(destination.finalPath(file.getKey()));
            if (now == null || !now.modified().equals(file.getValue().modified()) || !fits(now, file.getKey())) {
                throw BlockComparison.changedHere(file.getKey());
            }
        }
    }

    private void checkNames() throws IOException {
        for (ManifestEntry root : manifest.roots()) {
            if (NameClashes.fold(root.name()).equals(WorkFolder.NAME)) {
                throw new TransferFailure("the name " + root + " is reserved for files on their way; rename it");
            }
        }
        for (Map.Entry<@Nullable ManifestEntry, List<Path>> names :
                destination.namesByFolder(Set.of()).entrySet()) {
            List<Path> clashes = destination.nameClashes().among(names.getValue());
            if (!clashes.isEmpty()) {
                throw NameClashes.failure(names.getKey(), clashes.get(0));
            }
        }
    }

    private void add(ManifestEntry entry) throws IOException {
        if (entry.parent() == null) {
            Path folder = destination.work().folderFor(entry);
            resuming = Files.isDirectory(folder);
            // Its time says when a push last used it.
            Files.setLastModifiedTime(Files.createDirectories(folder), FileTime.from(Instant.now()));
        }
        FileStat old = existing(entry);
        if (old != null && old.kind() == FileKind.FOLDER) {
            if (entry.kind() == FileKind.FOLDER) {
                existingFolders.add(entry);
                return;
            } else if (!destination.mayDelete()
                    && !FolderListing.names(destination.finalPath(entry)).isEmpty()) {
                throw new TransferFailure(entry + " is a folder with files in it here, and no folder in the push;"
                        + " remove it, or pull with --mirror");
            }
        }
        if (entry.kind() != FileKind.FILE) {
            neededSpace += entry.kind() == FileKind.FOLDER ? PAGE_BYTES : 0;
        } else if (old == null || old.kind() != FileKind.FILE || !canKeep(entry, old)) {
            addChanged(entry);
        }
    }

    /** What a symbolic link leads to does not count, and nor does what this user may not see. */
    private @Nullable FileStat existing(ManifestEntry entry) throws IOException {
        try {
            return entry.parent() == null || existingFolders.contains(entry.parent())
                    ? FileStat.ifPresent(destination.finalPath(entry))
                    : null;
        } catch (AccessDeniedException e) {
            return null;
        }
    }

    private boolean canKeep(ManifestEntry entry, FileStat old) throws IOException {
        BlockComparison comparison;
        try {
            comparison = BlockComparison.of(destination.finalPath(entry), entry, manifest, reader);
        } catch (AccessDeniedException e) {
            return false;
        }
        if (comparison.isSame() && fits(old, entry)) {
            kept.put(entry, old);
            return true;
        }
        comparison.markMatching(reusable);
        return false;
    }

    /** A new mode or time would also change a file's other hard links, which may lie anywhere. */
    private static boolean fits(FileStat file, ManifestEntry entry) {
        return file.size() == entry.size() && (file.hardLinks() == 1 || Attributes.match(file, entry));
    }

    private void addChanged(ManifestEntry entry) throws IOException {
        changed.add(entry);
        if (resuming) {
            resume(entry);
        }
        for (int number = entry.firstBlock(); number < entry.endBlock(); number++) {
            if (staged.get(number)) {
                reusable.clear(number);
                continue;
            }
            int length = number + 1 < entry.endBlock()
                    ? Manifest.BLOCK_BYTES
                    : manifest.block(number).length();
            neededSpace += (length + PAGE_BYTES - 1L) / PAGE_BYTES * PAGE_BYTES;
            if (!reusable.get(number)) {
                lacking.set(number);
                lackingBytes += length;
            }
        }
    }

    /** A partial file of another version is of use too, unless it has data where this version has none. */
    private void resume(ManifestEntry entry) throws IOException {
        Path partial = destination.partialPath(entry);
        FileStat stat = FileStat.ifPresent(partial);
        if (stat == null) {
            return;
        }
        if (stat.kind() == FileKind.FILE && stat.size() <= entry.size()) {
            FolderTree.setMode(partial, OWNER_READ_WRITE);
            BlockComparison comparison = BlockComparison.of(partial, entry, manifest, reader);
            if (!comparison.holesFilled()) {
                comparison.markMatching(staged);
                return;
            }
        }
        FolderTree.delete(partial);
    }
}
