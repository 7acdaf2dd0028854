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
import org.treecast.daemon.transfer.manifest.FileOrigin;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** Where a push's entries are on the sender's host, and which of them changed or could not be read. */
public final class SourceFiles {
    static final String CHANGED = "it changed during the push; push again once it is at rest";

    private final String daemonId;
    private final SortedMap<Path, Path> roots;
    private final Map<Path, SourceFault> faults = new LinkedHashMap<>();

    /** @param path beneath the receivers' folders, fit to be shown */
    public record SourceFault(String path, String cause) {}

    /** @param roots the real path for each name that the receivers are to have */
    SourceFiles(String daemonId, SortedMap<Path, Path> roots) {
        this.daemonId = daemonId;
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

    long originOf(ManifestEntry root) {
        return FileOrigin.of(daemonId, pathOf(root));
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

    /** Makes a fault of each of these that has changed since it was listed. */
    void checkUnchanged(List<ManifestEntry> entries) {
        for (ManifestEntry entry : entries) {
            try {
                if (!isAsListed(entry)) {
                    addFault(entry.path(), CHANGED);
                }
            } catch (IOException e) {
                addFault(entry.path(), e);
            }
        }
    }

    /** At the end of a push. A name that has come since does not spoil what was listed, so folders do not count. */
    void checkUnchanged(Manifest manifest) {
        checkUnchanged(manifest.entries().stream()
                .filter(entry -> entry.kind() != FileKind.FOLDER)
                .toList());
    }

    boolean isAsListed(ManifestEntry entry) throws IOException {
        FileStat stat = FileStat.ifPresent(pathOf(entry));
        return stat != null
                && stat.kind() == entry.kind()
                && stat.modified().equals(entry.modified())
                && (stat.kind() != FileKind.FILE || stat.size() == entry.size());
    }
}
