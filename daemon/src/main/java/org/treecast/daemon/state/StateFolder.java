package org.treecast.daemon.state;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.treecast.config.Problem;
import org.treecast.daemon.blocking.SystemError;

/** A state folder that this daemon has to itself, by a lock that the kernel releases if the process dies. */
public final class StateFolder implements AutoCloseable {
    /** POSIX releases a process's lock when it closes any descriptor of the file, so it must not open one twice. */
    private static final Set<Path> LOCKED_BY_THIS_PROCESS = ConcurrentHashMap.newKeySet();

    private final Path path;
    private final Path realPath;
    private final FileChannel lock;

    private StateFolder(Path path, Path realPath, FileChannel lock) {
        this.path = path;
        this.realPath = realPath;
        this.lock = lock;
    }

    /** Makes the folder if it is missing, for its owner alone. */
    public static StateFolder open(Path path) throws Problem {
        try {
            if (!Files.isDirectory(path)) {
                Files.createDirectories(
                        path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            }
            return lock(path.toAbsolutePath(), path.toRealPath());
        } catch (IOException cause) {
            String otherOwner = FolderOwner.otherOwner(path)
                    .filter(owner -> cause instanceof AccessDeniedException)
                    .map(owner ->
                            ", as it belongs to " + owner + "; give this user the folder and its files with chown, or")
                    .orElse(";");
            throw Problem.failure("cannot use the state folder " + path + ": " + SystemError.of(cause) + otherOwner
                    + " give a --state folder that this user may write to");
        }
    }

    /** Throws if the folder could not be made or written to, or a list in it could not be read. It changes nothing. */
    public static void check(Path path) throws Problem {
        Path existing = path.toAbsolutePath();
        while (!Files.exists(existing) && existing.getParent() != null) {
            existing = existing.getParent();
        }
        if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
            throw Problem.failure("cannot use the state folder " + path + ": " + existing
                    + (Files.isDirectory(existing) ? " is not this user's to write to" : " is not a folder")
                    + "; run this as the daemon's user, or give a --state folder that this user may write to");
        }
        for (StateFile<?> file : List.of(
                StoredMembership.fileIn(path),
                KnownDaemons.fileIn(path),
                RevokedHosts.fileIn(path),
                ForwarderFile.fileIn(path))) {
            file.read();
        }
    }

    public Path path() {
        return path;
    }

    @Override
    public void close() {
        try {
            lock.close();
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        } finally {
            LOCKED_BY_THIS_PROCESS.remove(realPath);
        }
    }

    private static StateFolder lock(Path path, Path realPath) throws IOException, Problem {
        if (!LOCKED_BY_THIS_PROCESS.add(realPath)) {
            throw inUse(path);
        }
        FileChannel file = null;
        try {
            file = openLock(path.resolve("lock"));
            if (file.tryLock() == null) {
                throw inUse(path);
            }
            return new StateFolder(path, realPath, file);
        } catch (IOException | Problem failure) {
            if (file != null) {
                file.close();
            }
            LOCKED_BY_THIS_PROCESS.remove(realPath);
            throw failure;
        }
    }

    private static FileChannel openLock(Path file) throws IOException, Problem {
        try {
            FileChannel made = FileChannel.open(file, CREATE_NEW, WRITE);
            FolderOwner.handOver(file);
            return made;
        } catch (FileAlreadyExistsException usual) {
            return reopenLock(file);
        }
    }

    private static FileChannel reopenLock(Path file) throws IOException, Problem {
        Set<OpenOption> options = new HashSet<>(List.of(CREATE, WRITE));
        options.addAll(List.of(FolderOwner.linkOptions(file)));
        try {
            return FileChannel.open(file, options);
        } catch (IOException cause) {
            throw Problem.failure(FolderOwner.explain(file, cause).orElseThrow(() -> cause));
        }
    }

    private static Problem inUse(Path path) {
        return Problem.failure("another daemon is using the state folder " + path
                + "; stop it, or give this one its own --state, --socket and --listen");
    }
}
