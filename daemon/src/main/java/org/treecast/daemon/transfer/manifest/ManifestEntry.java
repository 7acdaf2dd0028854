package org.treecast.daemon.transfer.manifest;

import java.nio.file.Path;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One file, folder or symbolic link of a push.
 *
 * @param parent null for one that the user named, which goes straight into the receiver's folder
 * @param name a single name, never {@code .} or {@code ..}
 * @param size of a file, with its holes; else 0
 * @param firstBlock the number of its first block. Those of all files are numbered through, without the holes.
 * @param target of a symbolic link; else null
 */
public record ManifestEntry(
        @Nullable ManifestEntry parent,
        Path name,
        FileKind kind,
        int mode,
        Instant modified,
        long size,
        int firstBlock,
        int blocks,
        @Nullable Path target) {

    /** The bits of a mode that travel: never setuid or setgid, and the sticky bit only where it protects. */
    public static int modeMask(FileKind kind) {
        return kind == FileKind.FOLDER ? 01777 : 0777;
    }

    /** From the receiver's folder. */
    public Path path() {
        return parent == null ? name : parent.path().resolve(name);
    }

    /** The entry that the user named, which is or holds this one. */
    public ManifestEntry root() {
        return parent == null ? this : parent.root();
    }

    public int depth() {
        return parent == null ? 0 : parent.depth() + 1;
    }

    /** The number after that of its last block. */
    public int endBlock() {
        return firstBlock + blocks;
    }

    /** The path, fit to be shown. */
    @Override
    public String toString() {
        return PathBytes.escape(path());
    }
}
