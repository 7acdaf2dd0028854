package org.treecast.daemon.transfer.manifest;

import com.sun.jna.Native;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Two calls of Linux that Java lacks. Both only save time, so callers do without them elsewhere. Loading them takes a
 * tenth of a second, and is left until they are worth that.
 */
public final class LinuxFiles {
    private static final int READ_ONLY_NONBLOCK_CLOEXEC = 0x800 | 0x80000;
    private static final int SEEK_DATA = 3;
    private static final int ENXIO = 6;
    private static final boolean LOADED = load();

    private LinuxFiles() {}

    private static boolean load() {
        try {
            if (!"Linux".equals(System.getProperty("os.name")) || Native.LONG_SIZE != Long.BYTES) {
                return false;
            }
            Native.register(LinuxFiles.class, "c");
            return true;
        } catch (LinkageError unavailable) {
            return false;
        }
    }

    public static boolean available() {
        return LOADED;
    }

    /** Skips a hole: the file has only zeros from the offset up to the result, which is past its end if all are. */
    static long nextData(Path file, long offset) {
        int descriptor = LOADED ? open(file) : -1;
        if (descriptor < 0) {
            return offset;
        }
        long found = lseek(descriptor, offset, SEEK_DATA);
        long next = found >= 0 ? found : Native.getLastError() == ENXIO ? Long.MAX_VALUE : offset;
        close(descriptor);
        return next;
    }

    /** Writes all that is pending on a folder's file system to the disk. Only if {@link #available}. */
    public static void syncFileSystem(Path folder) throws IOException {
        int descriptor = open(folder);
        int result = descriptor < 0 ? descriptor : syncfs(descriptor);
        int error = Native.getLastError();
        if (descriptor >= 0) {
            close(descriptor);
        }
        if (result < 0) {
            throw new IOException(strerror(error));
        }
    }

    private static int open(Path path) {
        byte[] name = PathBytes.of(path);
        return open(Arrays.copyOf(name, name.length + 1), READ_ONLY_NONBLOCK_CLOEXEC);
    }

    private static native int open(byte[] path, int flags);

    private static native long lseek(int descriptor, long offset, int whence);

    private static native int syncfs(int descriptor);

    private static native int close(int descriptor);

    private static native String strerror(int error);
}
