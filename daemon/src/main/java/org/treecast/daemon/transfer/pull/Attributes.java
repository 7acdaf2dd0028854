package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/** Gives a file, folder or link the mode and the time of its entry. */
final class Attributes {
    /** On a folder it chooses the group of new files, which is the receiver's own affair. */
    private static final int SETGID = 02000;

    private Attributes() {}

    static boolean match(FileStat stat, ManifestEntry entry) {
        return stat.modified().equals(time(entry)) && stat.mode() == mode(stat, entry);
    }

    /** @param stat of the path, which must be of the entry's kind */
    static void apply(Path path, FileStat stat, ManifestEntry entry) throws IOException {
        // The time comes first, since Java opens the file to set it, and the mode may forbid that.
        if (!stat.modified().equals(time(entry))) {
            FileTime time = FileTime.from(time(entry));
            Files.getFileAttributeView(path, BasicFileAttributeView.class, LinkOption.NOFOLLOW_LINKS)
                    .setTimes(time, time, null);
        }
        if (stat.mode() != mode(stat, entry)) {
            FolderTree.setMode(path, mode(stat, entry));
        }
    }

    static int mode(FileStat stat, ManifestEntry entry) {
        return switch (entry.kind()) {
            case FOLDER -> entry.mode() | (stat.mode() & SETGID);
            case LINK -> stat.mode();
            default -> entry.mode();
        };
    }

    /** As exact as Java can set it: to the second before 1970, and to the microsecond on a link. */
    private static Instant time(ManifestEntry entry) {
        Instant time = entry.modified();
        if (time.isBefore(Instant.EPOCH)) {
            return time.truncatedTo(ChronoUnit.SECONDS);
        }
        return entry.kind() == FileKind.LINK ? time.truncatedTo(ChronoUnit.MICROS) : time;
    }
}
