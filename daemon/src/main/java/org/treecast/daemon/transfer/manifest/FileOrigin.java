package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/**
 * A number by which a receiver knows that a name leads to the very file or folder that is being pushed, as it does on a
 * sender that pulls into the same place as all other hosts. Written to, that would lose what has changed since the
 * scan.
 */
public final class FileOrigin {
    /** Of what does not exist. */
    public static final long NONE = 0;

    private FileOrigin() {}

    /**
     * Symbolic links are followed. The daemon stands for the machine, since clones share their inodes and host names.
     */
    public static long of(String daemonId, Path path) {
        try {
            Object inode = Files.readAttributes(path, BasicFileAttributes.class).fileKey();
            return inode == null
                    ? NONE
                    : ByteBuffer.wrap(Sha256.of(UTF_8.encode(daemonId + inode))).getLong();
        } catch (IOException e) {
            return NONE;
        }
    }
}
