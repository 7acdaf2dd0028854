package org.treecast.daemon.transfer.pull;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.manifest.Sha256;

/**
 * Where files wait until they are whole: a private folder inside the user's, so that a rename can put them in place. It
 * has a folder for each pushed name, and exists only while it holds something. It needs no journal, since a partial
 * file is simply checked against the next manifest.
 *
 * <p>It also keeps pushes apart. A push first claims its names, and a lock keeps other processes out meanwhile.
 */
final class WorkFolder {
    static final String NAME = ".treecast-partial";

    private static final Duration KEEP_ABANDONED = Duration.ofDays(7);
    private static final String LOCK = "lock";
    private static final int NAME_BYTES = 16;

    private final Path path;

    /** For each name, the count of work of the push that has it. */
    private final Map<String, AtomicLong> claimed = new HashMap<>();

    private @Nullable FileChannel lock;

    WorkFolder(Path usersFolder) {
        path = usersFolder.resolve(NAME);
    }

    /** Where a pushed name's partial files are. */
    Path folderFor(ManifestEntry root) {
        return path.resolve(hashed(NameClashes.fold(root.name()).getBytes(UTF_8)));
    }

    Path partialFor(ManifestEntry entry) {
        return folderFor(entry.root()).resolve(hashed(PathBytes.of(entry.path())));
    }

    /** Returns false if another push has one of the names, or another process the folder. */
    synchronized boolean claim(List<ManifestEntry> roots, AtomicLong work) throws IOException {
        Set<String> names = folded(roots);
        if (!Collections.disjoint(claimed.keySet(), names) || (lock == null && !lock())) {
            return false;
        }
        names.forEach(name -> claimed.put(name, work));
        return true;
    }

    synchronized long progressOfHolders(List<ManifestEntry> roots) {
        return folded(roots).stream()
                .map(claimed::get)
                .filter(Objects::nonNull)
                .mapToLong(AtomicLong::get)
                .sum();
    }

    /** @param keepPartials whether a later push should find what has arrived */
    synchronized void release(List<ManifestEntry> roots, boolean keepPartials) throws IOException {
        try {
            for (ManifestEntry root : roots) {
                Path folder = folderFor(root);
                if (!keepPartials
                        || (Files.exists(folder) && FolderListing.names(folder).isEmpty())) {
                    FolderTree.delete(folder);
                }
            }
        } finally {
            claimed.keySet().removeAll(folded(roots));
            if (claimed.isEmpty()) {
                unlock();
            }
        }
    }

    private boolean lock() throws IOException {
        try {
            Files.createDirectories(path.resolveSibling("."));
            Files.createDirectory(
                    path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        } catch (FileAlreadyExistsException e) {
            if (Files.isSymbolicLink(path) || Files.isRegularFile(path)) {
                throw new NotDirectoryException(path.toString());
            }
        }
        FileChannel file;
        try {
            file = FileChannel.open(path.resolve(LOCK), CREATE, WRITE, NOFOLLOW_LINKS);
        } catch (NoSuchFileException removedJustNow) {
            return false;
        }
        try {
            if (file.tryLock() != null && file.size() == 0) {
                deleteAbandoned();
                lock = file;
            }
        } finally {
            if (lock == null) {
                file.close();
            }
        }
        return lock != null;
    }

    private void deleteAbandoned() throws IOException {
        for (Path name : FolderListing.names(path)) {
            Instant used = Files.getLastModifiedTime(path.resolve(name), NOFOLLOW_LINKS)
                    .toInstant();
            if (!name.toString().equals(LOCK) && used.plus(KEEP_ABANDONED).isBefore(Instant.now())) {
                FolderTree.delete(path.resolve(name));
            }
        }
    }

    private void unlock() throws IOException {
        try (FileChannel file = lock) {
            lock = null;
            if (file != null && Files.deleteIfExists(path.resolve(LOCK))) {
                // It stays if it holds partial files, or another process's new lock.
                path.toFile().delete();
                // A process that had opened this lock before it lost its name sees by this that it is void.
                file.write(ByteBuffer.allocate(1));
            }
        }
    }

    private static Set<String> folded(List<ManifestEntry> roots) {
        return roots.stream().map(root -> NameClashes.fold(root.name())).collect(Collectors.toSet());
    }

    private static String hashed(byte[] name) {
        return HexFormat.of().formatHex(Sha256.of(ByteBuffer.wrap(name)), 0, NAME_BYTES);
    }
}
