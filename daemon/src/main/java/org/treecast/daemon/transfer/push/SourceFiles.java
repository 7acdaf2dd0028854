package org.treecast.daemon.transfer.push;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import org.treecast.daemon.transfer.manifest.FileErrors;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** Where a push's entries are on the sender's host, and which of them changed or could not be read. */
public final class SourceFiles {
    static final String CHANGED = "it changed during the push; push again once it is at rest";

    private final SortedMap<Path, Path> roots;
    private final Map<Path, SourceFault> faults = new LinkedHashMap<>();

    /** @param path beneath the receivers' folders, fit to be shown */
    public record SourceFault(String path, String cause) {}

    /** @param roots the real path for each name that the receivers are to have */
    SourceFiles(SortedMap<Path, Path> roots) {
        this.roots = roots;
    }

    SortedMap<Path, Path> roots() {
        return roots;
    }

    Path pathOf(ManifestEntry entry) {
        ManifestEntry parent = entry.parent();
        return parent == null
                ? requireNonNull(roots.get(entry.name()))
                : pathOf(parent).resolve(entry.name());
    }

    /** The first cause stands. */
    void addFault(Path path, String cause) {
        faults.putIfAbsent(path, new SourceFault(PathBytes.escape(path), cause));
    }

    void addFault(Path path, IOException failure) {
        addFault(path, "it cannot be read (" + FileErrors.reason(failure) + "); check it, and push again");
    }

    List<SourceFault> faults() {
        return List.copyOf(faults.values());
    }

    /** Finds the files that changed after all that was needed of them had been read. */
    void checkUnchanged(Manifest manifest) {
        for (ManifestEntry entry : manifest.entries()) {
            try {
                if (entry.kind() == FileKind.FILE && !isAsListed(entry)) {
                    addFault(entry.path(), CHANGED);
                }
            } catch (IOException e) {
                addFault(entry.path(), e);
            }
        }
    }

    boolean isAsListed(ManifestEntry file) throws IOException {
        FileStat stat = FileStat.ifPresent(pathOf(file));
        return stat != null && stat.size() == file.size() && stat.modified().equals(file.modified());
    }
}
