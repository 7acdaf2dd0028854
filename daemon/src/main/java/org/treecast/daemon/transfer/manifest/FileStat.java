package org.treecast.daemon.transfer.manifest;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What {@code lstat} says of a name. A symbolic link is never followed.
 *
 * @param mode the permissions, with the setuid, setgid and sticky bits
 */
public record FileStat(FileKind kind, int mode, long size, Instant modified, int hardLinks, long device) {
    private static final int S_IFMT = 0170000;
    private static final int S_IFDIR = 0040000;
    private static final int S_IFREG = 0100000;
    private static final int S_IFLNK = 0120000;

    public static FileStat of(Path path) throws IOException {
        Map<String, Object> fields =
                Files.readAttributes(path, "unix:mode,size,lastModifiedTime,nlink,dev", LinkOption.NOFOLLOW_LINKS);
        int mode = (int) requireNonNull(fields.get("mode"));
        FileKind kind = switch (mode & S_IFMT) {
            case S_IFDIR -> FileKind.FOLDER;
            case S_IFREG -> FileKind.FILE;
            case S_IFLNK -> FileKind.LINK;
            default -> FileKind.SPECIAL;
        };
        return new FileStat(
                kind,
                mode & ~S_IFMT,
                (long) requireNonNull(fields.get("size")),
                ((FileTime) requireNonNull(fields.get("lastModifiedTime"))).toInstant(),
                (int) requireNonNull(fields.get("nlink")),
                (long) requireNonNull(fields.get("dev")));
    }

    public static @Nullable FileStat ifPresent(Path path) throws IOException {
        try {
            return of(path);
        } catch (NoSuchFileException absent) {
            return null;
        }
    }
}
