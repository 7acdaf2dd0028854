package org.treecast.daemon.transfer.pull;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/**
 * Puts a push in place, once all its files are whole and synced. A file or link takes its name by one rename.
 *
 * <p>The order of the steps is what keeps a push inside the user's folder, whichever names the file system takes for
 * one. Folders that are in the way go first. Then every folder of the push is made a real one, from the top down. From
 * there on no folder can become a link, since a rename does not replace a folder with anything else.
 */
final class Installer {
    private static final int OWNER_ALL = 0700;

    private final Destination destination;
    private final Set<ManifestEntry> assembled = identitySet();
    private final Set<ManifestEntry> withdrawn;
    private final Runnable onWork;
    private final List<ManifestEntry> folders = new ArrayList<>();
    private final List<ManifestEntry> leaves = new ArrayList<>();
    private final DiskSync sync;
    private final boolean mayDelete;
    private long deleted;

    private interface Step {
        void apply(ManifestEntry entry, Path path) throws IOException;
    }

    /** @param assembled the files that are to be renamed; all others but the withdrawn ones are already right */
    Installer(Destination destination, List<ManifestEntry> assembled, Set<ManifestEntry> withdrawn, Runnable onWork)
            throws IOException {
        this.destination = destination;
        this.assembled.addAll(assembled);
        this.withdrawn = withdrawn;
        this.onWork = onWork;
        mayDelete = destination.mayDelete() && withdrawn.isEmpty();
        List<ManifestEntry> entries = destination.entries();
        entries.forEach(entry -> (entry.kind() == FileKind.FOLDER ? folders : leaves).add(entry));
        sync = new DiskSync(destination.folder(), entries.size() - assembled.size());
    }

    /** Returns how many files, folders and links a mirror has deleted. */
    long install() throws IOException {
        Set<ManifestEntry> existing = identitySet();
        forEach(destination.entries(), (entry, path) -> {
            if ((entry.parent() == null || existing.contains(entry.parent())) && clearWay(entry, path)) {
                existing.add(entry);
            }
        });
        forEach(folders, this::makeFolder);
        forEach(leaves, this::place);
        var names = destination.namesByFolder(withdrawn);
        forEach(folders, (entry, path) -> checkListing(entry, path, names.getOrDefault(entry, List.of())));
        // From the bottom up, since a folder's mode may shut this user out of it.
        Collections.reverse(folders);
        forEach(folders, (entry, path) -> {
            FileStat stat = require(path, FileKind.FOLDER);
            sync.change(path, stat, () -> Attributes.apply(path, stat, entry));
        });
        sync.finish();
        DiskSync.force(destination.folder());
        return deleted;
    }

    private void forEach(List<ManifestEntry> entries, Step step) throws IOException {
        for (ManifestEntry entry : entries) {
            if (!withdrawn.contains(entry)) {
                destination.change(entry, () -> step.apply(entry, destination.finalPath(entry)));
                onWork.run();
            }
        }
    }

    /** Returns true for a folder that exists and stays. */
    private boolean clearWay(ManifestEntry entry, Path path) throws IOException {
        FileStat stat = FileStat.ifPresent(path);
        if (stat == null || stat.kind() != FileKind.FOLDER) {
            return false;
        } else if (entry.kind() == FileKind.FOLDER) {
            FolderTree.openUp(path, stat);
            return true;
        } else if (mayDelete) {
            deleted += FolderTree.delete(path);
        } else {
            Files.delete(path);
        }
        return false;
    }

    private void makeFolder(ManifestEntry entry, Path path) throws IOException {
        FileStat stat = FileStat.ifPresent(path);
        if (stat == null || stat.kind() != FileKind.FOLDER) {
            Files.deleteIfExists(path);
            Files.createDirectory(path);
            FolderTree.setMode(path, Attributes.mode(FileStat.of(path), entry) | OWNER_ALL);
        }
    }

    private void place(ManifestEntry entry, Path path) throws IOException {
        if (assembled.contains(entry)) {
            rename(destination.partialPath(entry), path, entry);
        } else if (entry.kind() == FileKind.LINK) {
            placeLink(entry, path);
        } else {
            FileStat stat = require(path, FileKind.FILE);
            // Even if nothing changes, since whoever wrote it may not have synced it.
            sync.change(path, stat, () -> Attributes.apply(path, stat, entry));
        }
    }

    private void placeLink(ManifestEntry entry, Path path) throws IOException {
        Path target = requireNonNull(entry.target());
        FileStat stat = FileStat.ifPresent(path);
        if (stat == null
                || stat.kind() != FileKind.LINK
                || !Attributes.match(stat, entry)
                || !Files.readSymbolicLink(path).equals(target)) {
            Path partial = destination.partialPath(entry);
            Files.deleteIfExists(partial);
            Files.createSymbolicLink(partial, target);
            Attributes.apply(partial, FileStat.of(partial), entry);
            rename(partial, path, entry);
        }
    }

    private void rename(Path partial, Path path, ManifestEntry entry) throws IOException {
        try {
            Files.move(partial, path, ATOMIC_MOVE);
        } catch (AtomicMoveNotSupportedException onAnotherFileSystem) {
            Path beside = path.resolveSibling(WorkFolder.NAME + "-" + partial.getFileName());
            Files.deleteIfExists(beside);
            try {
                Files.copy(partial, beside, NOFOLLOW_LINKS, COPY_ATTRIBUTES);
                Attributes.apply(beside, FileStat.of(beside), entry);
                if (entry.kind() == FileKind.FILE) {
                    DiskSync.force(beside);
                }
                Files.move(beside, path, ATOMIC_MOVE);
            } finally {
                Files.deleteIfExists(beside);
            }
            Files.delete(partial);
        }
    }

    /**
     * A folder that ignores letter case may list a pushed name in another spelling, or two of them as one. The search
     * for clashes does not see that in a folder that is unlike the user's own, such as another file system.
     */
    private void checkListing(ManifestEntry entry, Path folder, List<Path> pushed) throws IOException {
        Set<Path> others = new HashSet<>(FolderListing.names(folder));
        List<Path> unlisted = new ArrayList<>(pushed);
        unlisted.removeIf(others::remove);
        Map<String, Path> spellings = new HashMap<>();
        others.forEach(name -> spellings.put(NameClashes.fold(name), name));
        for (Path name : unlisted) {
            if (!others.remove(spellings.remove(NameClashes.fold(name)))) {
                throw NameClashes.failure(entry, name);
            }
        }
        for (Path name : mayDelete ? others : Set.<Path>of()) {
            deleted += FolderTree.delete(folder.resolve(name));
        }
    }

    private static FileStat require(Path path, FileKind kind) throws IOException {
        FileStat stat = FileStat.of(path);
        if (stat.kind() != kind) {
            throw new NoSuchFileException(path.toString());
        }
        return stat;
    }

    private static Set<ManifestEntry> identitySet() {
        return Collections.newSetFromMap(new IdentityHashMap<>());
    }
}
