package org.treecast.daemon.loop;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Where Netty and JNA unpack their libraries. Each has a default of its own, which may be mounted noexec. */
public final class NativeFolder {
    private static final String NETTY = "io.netty.native.workdir";
    private static final String JNA = "jna.tmpdir";
    private static final int WRITABLE_BY_OTHERS = 0b000_010_010;
    private static final int STICKY = 1 << 9;

    private NativeFolder() {}

    /** Points both at the first folder that works, if any does. It must come before either loads a library. */
    public static void choose(Path state) {
        List<Path> named =
                pathsIn(NETTY, JNA, "io.netty.tmpdir", "java.io.tmpdir").toList();
        Stream<Path> usual = Stream.concat(Stream.of(Path.of("/var/tmp")), pathsIn("user.home"))
                .filter(Files::isDirectory);
        firstUsable(named, Stream.concat(Stream.of(state), usual).toList()).ifPresent(folder -> {
            System.setProperty(NETTY, folder.toString());
            System.setProperty(JNA, folder.toString());
        });
    }

    private static Stream<Path> pathsIn(String... properties) {
        return Stream.of(properties)
                .map(System::getProperty)
                .filter(Objects::nonNull)
                .flatMap(text -> {
                    try {
                        return Stream.of(Path.of(text));
                    } catch (InvalidPathException beyondThisLocale) {
                        return Stream.empty();
                    }
                });
    }

    /**
     * @param fallbacks the user did not name these, so one is taken only if no other user could swap a library in it
     */
    static Optional<Path> firstUsable(List<Path> named, List<Path> fallbacks) {
        return Stream.concat(
                        named.stream().map(folder -> tryOut(folder, false)),
                        fallbacks.stream().map(folder -> tryOut(folder, true)))
                .flatMap(Optional::stream)
                .findFirst();
    }

    private static Optional<Path> tryOut(Path folder, boolean isFallback) {
        var ownerOnly = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));
        try {
            if (!Files.isDirectory(folder)) {
                Files.createDirectories(folder, ownerOnly);
            }
            Path real = folder.toRealPath();
            Path probe = Files.createTempFile(real, ".treecast-", ".tmp", ownerOnly);
            try {
                // access(2) denies execution on a noexec mount, even to root.
                boolean usable = Files.isExecutable(probe) && (!isFallback || isSafeFor(ownerOf(probe), real));
                return usable ? Optional.of(real) : Optional.empty();
            } finally {
                Files.deleteIfExists(probe);
            }
        } catch (IOException unusable) {
            return Optional.empty();
        }
    }

    private static boolean isSafeFor(int user, Path folder) throws IOException {
        for (Path step = folder; step != null; step = step.getParent()) {
            int owner = ownerOf(step);
            int mode = (int) Files.getAttribute(step, "unix:mode");
            if ((owner != 0 && owner != user) || ((mode & WRITABLE_BY_OTHERS) != 0 && (mode & STICKY) == 0)) {
                return false;
            }
        }
        return true;
    }

    private static int ownerOf(Path file) throws IOException {
        return (int) Files.getAttribute(file, "unix:uid");
    }
}
