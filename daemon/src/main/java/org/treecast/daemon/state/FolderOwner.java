package org.treecast.daemon.state;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;
import org.treecast.config.Spelling;
import org.treecast.daemon.blocking.SystemError;

/**
 * Lets root and a service's user take turns with one state folder. In another user's folder, root gives that user each
 * file that it makes, and follows no symlink.
 */
public final class FolderOwner {
    /** The Debian package's postinst has the same list. */
    private static final List<String> STATE_FILES =
            List.of("lock", "identity", "network.key", "groups.json", "peers.json", "revoked.json", "forwarder.json");

    private static final Path HARD_LINK_GUARD = Path.of("/proc/sys/fs/protected_hardlinks");

    private FolderOwner() {}

    /** The options with which to open a file of a state folder. */
    public static LinkOption[] linkOptions(Path file) {
        return isRootInAnothersFolder(file) ? new LinkOption[] {NOFOLLOW_LINKS} : new LinkOption[0];
    }

    /**
     * Gives a file that root has just made to the folder's owner. If that fails, root carries on, and the owner's
     * daemon later reports the file that it cannot open.
     */
    public static void handOver(Path file) {
        if (!isRootInAnothersFolder(file)) {
            return;
        }
        try {
            // Without fs.protected_hardlinks, the owner could hard-link any file here and be given it.
            if (Files.exists(HARD_LINK_GUARD)
                    && Files.readAllLines(HARD_LINK_GUARD).contains("0")) {
                throw new IOException("fs.protected_hardlinks is 0");
            }
            for (String id : List.of("unix:uid", "unix:gid")) {
                Files.setAttribute(file, id, Files.getAttribute(folderOf(file), id), NOFOLLOW_LINKS);
            }
        } catch (IOException cause) {
            LoggerFactory.getLogger(FolderOwner.class).debug("{} stays root's: {}", file, SystemError.of(cause));
        }
    }

    /** The cause and the cure, if a file could not be opened because of who owns it or its folder. */
    public static Optional<String> explain(Path file, IOException failure) {
        if (isRootInAnothersFolder(file) && Files.isSymbolicLink(file) && isLinkRefusal(failure)) {
            return Optional.of(file + " is a symlink, which root does not follow in another user's state folder;"
                    + " put the file itself there, or run as the folder's owner");
        }
        if (!(failure instanceof AccessDeniedException)) {
            return Optional.empty();
        }
        return otherOwner(file)
                .map(owner -> "cannot open " + file + ": permission denied, as it belongs to " + owner
                        + " and this process runs as " + user() + "; run as its owner, or take it over with: "
                        + takeOverCommand(file));
    }

    /** Java has no exception of its own for ELOOP. */
    private static boolean isLinkRefusal(IOException failure) {
        return String.valueOf(failure.getMessage()).contains("NOFOLLOW_LINKS");
    }

    /** It names the other state files too, so that one command cures them all. */
    private static String takeOverCommand(Path file) {
        Stream<Path> others = STATE_FILES.contains(String.valueOf(file.getFileName()))
                ? STATE_FILES.stream().map(file::resolveSibling)
                : Stream.empty();
        return Stream.concat(Stream.of(file), others)
                .distinct()
                .filter(each -> otherOwner(each).isPresent())
                .map(Spelling::forShell)
                .collect(joining(" ", "sudo chown -h " + user() + " ", ""));
    }

    /** Empty if it is this user's, or cannot be seen. */
    static Optional<String> otherOwner(Path file) {
        try {
            return Optional.of(Files.getOwner(file, NOFOLLOW_LINKS).getName()).filter(name -> !name.equals(user()));
        } catch (IOException unseen) {
            return Optional.empty();
        }
    }

    private static boolean isRootInAnothersFolder(Path file) {
        try {
            return user().equals("root") && (int) Files.getAttribute(folderOf(file), "unix:uid") != 0;
        } catch (IOException noFolder) {
            return false;
        }
    }

    private static Path folderOf(Path file) {
        return file.resolveSibling(".");
    }

    /** Java says {@code ?} for a user who has only a number, as in a container. */
    private static String user() {
        String name = System.getProperty("user.name");
        return name.equals("?") ? userNumber() : name;
    }

    private static String userNumber() {
        try {
            return Files.getOwner(Path.of("/proc/self")).getName();
        } catch (IOException noProc) {
            return "?";
        }
    }
}
