package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.FolderListing;

/** Changes to existing folders that never follow a symbolic link. */
final class FolderTree {
    private static final int OWNER_ALL = 0700;

    private FolderTree() {}

    /** Never for a symbolic link, whose target would get the mode. */
    static void setMode(Path path, int mode) throws IOException {
        Files.setAttribute(path, "unix:mode", mode);
    }

    /** Lets this user change a folder that an earlier push made read-only. */
    static void openUp(Path folder, FileStat stat) throws IOException {
        if ((stat.mode() & OWNER_ALL) != OWNER_ALL) {
            setMode(folder, stat.mode() | OWNER_ALL);
        }
    }

    /** With all that it holds, if it exists. It stops at another file system. Returns how many names went. */
    static long delete(Path path) throws IOException {
        return FileStat.ifPresent(path) == null
                ? 0
                : delete(path, FileStat.of(path.resolveSibling(".")).device());
    }

    private static long delete(Path path, long device) throws IOException {
        long names = 1;
        FileStat stat = FileStat.of(path);
        if (stat.kind() == FileKind.FOLDER) {
            if (stat.device() != device) {
                throw new FileSystemException(path.toString(), null, "Another file system is mounted there");
            }
            openUp(path, stat);
            for (Path name : FolderListing.names(path)) {
                names += delete(path.resolve(name), device);
            }
        }
        Files.delete(path);
        return names;
    }
}
