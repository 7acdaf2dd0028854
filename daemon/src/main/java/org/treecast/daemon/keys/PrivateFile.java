package org.treecast.daemon.keys;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.UUID;

/** Makes files that only their owner can read, that appear whole or not at all, and that replace nothing. */
final class PrivateFile {
    private PrivateFile() {}

    static void create(Path file, byte[] content) throws IOException {
        Path folder = file.toAbsolutePath().getParent();
        if (folder == null || Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            throw new FileAlreadyExistsException(file.toString());
        }
        Path draft = folder.resolve(".treecast-" + UUID.randomUUID() + ".tmp");
        var ownerOnly = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"));
        try {
            // It is made and written by one open, so that the folder's owner cannot put a symlink in its place.
            try (OutputStream out =
                    Channels.newOutputStream(FileChannel.open(draft, Set.of(CREATE_NEW, WRITE, SYNC), ownerOnly))) {
                out.write(content);
            }
            publish(draft, file);
        } finally {
            Files.deleteIfExists(draft);
        }
        try (FileChannel entries = FileChannel.open(folder)) {
            entries.force(true);
        }
    }

    /** Unlike a rename, a hard link fails if it loses a race. Some file systems have only the rename. */
    private static void publish(Path draft, Path file) throws IOException {
        try {
            Files.createLink(file, draft);
        } catch (FileSystemException | UnsupportedOperationException e) {
            Files.move(draft, file);
        }
    }
}
