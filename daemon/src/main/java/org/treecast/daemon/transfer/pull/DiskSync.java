package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.LinuxFiles;

/** Gets many changes onto the disk: file by file if they are few, and else with one call for the file system. */
final class DiskSync {
    /** Syncing the file system also waits for other programs' writes, so it pays only from about this many. */
    private static final int MANY = 100;

    private final Path folder;
    private final long device;
    private final boolean atOnce;

    DiskSync(Path folder, int changes) throws IOException {
        this.folder = folder;
        device = FileStat.of(folder).device();
        atOnce = changes >= MANY && LinuxFiles.available();
    }

    static void force(Path path) throws IOException {
        try (FileChannel file = FileChannel.open(path)) {
            file.force(true);
        }
    }

    /** Makes a change to a file or a folder, which is on the disk once {@link #finish} has returned. */
    void change(Path path, FileStat stat, Destination.FileOperation change) throws IOException {
        if (atOnce && stat.device() == device) {
            change.run();
            return;
        }
        // It is opened first, since the change may take away the right to do so.
        try (FileChannel file = FileChannel.open(path)) {
            change.run();
            file.force(true);
        }
    }

    void finish() throws IOException {
        if (atOnce) {
            LinuxFiles.syncFileSystem(folder);
        }
    }
}
