package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.net.ConnectException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipalNotFoundException;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;
import org.treecast.daemon.blocking.SystemError;

/** The local API's place in the file system. */
final class SocketFile {
    /** What the JDK fits in Linux's {@code sun_path}; the command line must be able to connect too. */
    private static final int MAX_PATH_BYTES = 106;

    private static final int S_IFMT = 0xf000;
    private static final int S_IFSOCK = 0xc000;

    private SocketFile() {}

    /** Throws if there can be no socket at the path, or there is no such group. It changes nothing. */
    static void check(Path path, @Nullable String group) throws Problem {
        if (path.toString().getBytes(UTF_8).length > MAX_PATH_BYTES) {
            throw Problem.usage(
                    "the socket path " + path + " is over " + MAX_PATH_BYTES + " bytes; give a shorter --socket");
        }
        try {
            for (Path above = path.getParent(); above != null; above = above.getParent()) {
                if (Files.exists(above) && !Files.isDirectory(above)) {
                    throw new FileAlreadyExistsException(above.toString());
                }
            }
            if (Files.exists(path, NOFOLLOW_LINKS) && !isSocket(path)) {
                throw Problem.failure(path + " exists and is not a socket; remove it, or give another --socket");
            }
            if (group != null) {
                path.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByGroupName(group);
            }
        } catch (UserPrincipalNotFoundException unknown) {
            throw wrongGroup(group);
        } catch (IOException cause) {
            throw unusable(path, cause);
        }
    }

    /** Makes the folder, and removes a socket that a dead daemon left. */
    static void prepare(Path path) throws Problem {
        check(path, null);
        try {
            Path folder = path.toAbsolutePath().getParent();
            if (folder != null && !Files.isDirectory(folder)) {
                Files.createDirectories(
                        folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxr-xr-x")));
            }
            if (!Files.exists(path, NOFOLLOW_LINKS)) {
                return;
            }
            if (!Files.isWritable(path)) {
                throw Problem.failure("the socket " + path + " belongs to "
                        + Files.getOwner(path).getName()
                        + "; if no daemon runs there, remove it, or else give another --socket");
            }
            if (answers(path)) {
                throw Problem.failure(
                        "another daemon already answers on " + path + "; stop it, or give another --socket");
            }
            Files.delete(path);
        } catch (IOException cause) {
            throw unusable(path, cause);
        }
    }

    /** Sets who may write to the socket, and so connect. It refuses anything else at the path, such as a symlink. */
    static void restrict(Path path, int mode, @Nullable String group) throws Problem {
        try {
            // Java cannot chmod a socket with NOFOLLOW_LINKS, as it would have to open it. So a link that is put
            // there between this check and the chmod is still followed.
            if (!isSocket(path)) {
                throw Problem.failure("the socket " + path + " was replaced as the daemon started;"
                        + " give a --socket in a folder that only this user may write to");
            }
            Files.setAttribute(path, "unix:mode", mode);
        } catch (IOException cause) {
            throw unusable(path, cause);
        }
        try {
            if (group != null) {
                Files.setAttribute(
                        path,
                        "posix:group",
                        path.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByGroupName(group),
                        NOFOLLOW_LINKS);
            }
        } catch (IOException cause) {
            throw wrongGroup(group);
        }
    }

    private static Problem wrongGroup(@Nullable String group) {
        return Problem.usage("socket-group: cannot give the socket to " + Spelling.quote(String.valueOf(group))
                + "; name a group that exists, and that the daemon's user is in");
    }

    static Problem unusable(Path path, Throwable cause) {
        return Problem.failure("cannot make the socket " + path + ": " + SystemError.of(cause)
                + "; give a --socket in a folder that this user may write to");
    }

    private static boolean isSocket(Path path) throws IOException {
        return ((int) Files.getAttribute(path, "unix:mode", NOFOLLOW_LINKS) & S_IFMT) == S_IFSOCK;
    }

    private static boolean answers(Path path) throws IOException {
        try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
            probe.configureBlocking(false);
            probe.connect(UnixDomainSocketAddress.of(path));
            return true;
        } catch (ConnectException refused) {
            return false;
        }
    }
}
