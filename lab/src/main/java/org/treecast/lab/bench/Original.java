package org.treecast.lab.bench;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * A file or a folder of random bytes, for a race to copy.
 *
 * @param files the file itself, or all that the folder holds
 */
record Original(Path path, List<Path> files, long bytes) {
    private static final int FILES_IN_A_FOLDER = 100;

    static Original file(Path path, int megabytes) throws IOException {
        var random = new SplittableRandom(1);
        byte[] megabyte = new byte[1_000_000];
        try (OutputStream out = Files.newOutputStream(path)) {
            for (int i = 0; i < megabytes; i++) {
                random.nextBytes(megabyte);
                out.write(megabyte);
            }
        }
        return new Original(path, List.of(path), Files.size(path));
    }

    /** The sizes are spread evenly from one byte to twice the mean. */
    static Original folder(Path path, int count, int meanBytes) throws IOException {
        var random = new SplittableRandom(1);
        List<Path> files = new ArrayList<>();
        long bytes = 0;
        for (int i = 0; i < count; i++) {
            byte[] content = new byte[random.nextInt(1, 2 * meanBytes)];
            random.nextBytes(content);
            Path folder = Files.createDirectories(path.resolve("folder" + i / FILES_IN_A_FOLDER));
            files.add(Files.write(folder.resolve("file" + i), content));
            bytes += content.length;
        }
        return new Original(path, files, bytes);
    }

    boolean isFolder() {
        return Files.isDirectory(path);
    }

    void verify(Path copy) throws IOException {
        for (Path file : files) {
            long offset = Files.mismatch(file, copy.resolve(path.relativize(file)));
            if (offset >= 0) {
                throw new IOException("a copy of " + file.getFileName() + " ends or differs at byte " + offset);
            }
        }
    }
}
