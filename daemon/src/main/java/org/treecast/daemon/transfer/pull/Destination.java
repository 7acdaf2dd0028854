package org.treecast.daemon.transfer.pull;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.FileErrors;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;

/**
 * Where the entries of one manifest go on this host, and where they wait until then.
 *
 * @param entries those of the manifest that are to be written: all but what is here the push's own source
 */
record Destination(Manifest manifest, List<ManifestEntry> entries, Path folder, WorkFolder work, boolean mirror) {
    interface FileOperation {
        void run() throws IOException;
    }

    Path finalPath(ManifestEntry entry) {
        return folder.resolve(entry.path());
    }

    Path partialPath(ManifestEntry entry) {
        return work.partialFor(entry);
    }

    /** Nothing is deleted for a push that lacks a part, since that part would look like something to delete. */
    boolean mayDelete() {
        return mirror && manifest.omitted() == 0;
    }

    NameClashes nameClashes() {
        return new NameClashes(work.folderFor(manifest.entries().get(0)).resolve("names"));
    }

    /** The names in each folder that has any, and under null those of the roots. */
    IdentityHashMap<@Nullable ManifestEntry, List<Path>> namesByFolder(Set<ManifestEntry> leftOut) {
        IdentityHashMap<@Nullable ManifestEntry, List<Path>> names = new IdentityHashMap<>();
        for (ManifestEntry entry : entries) {
            if (!leftOut.contains(entry)) {
                names.computeIfAbsent(entry.parent(), parent -> new ArrayList<>())
                        .add(entry.name());
            }
        }
        return names;
    }

    /** Gives a failure the entry's name, which says more than the partial file's. */
    void change(ManifestEntry entry, FileOperation operation) throws TransferFailure {
        try {
            operation.run();
        } catch (IOException e) {
            throw cannotWrite(finalPath(entry), e);
        }
    }

    static TransferFailure cannotWrite(Path path, IOException e) {
        return e instanceof TransferFailure failure
                ? failure
                : new TransferFailure("cannot write " + PathBytes.escape(path) + " (" + FileErrors.reason(e)
                        + "); put that right, and push again");
    }

    static boolean hasSpace(Path folder, long bytes) {
        File disk = folder.toFile();
        // Some file systems give no sizes at all.
        return disk.getTotalSpace() == 0 || disk.getUsableSpace() >= bytes;
    }

    static void requireSpace(Path folder, long bytes) throws TransferFailure {
        if (!hasSpace(folder, bytes)) {
            throw new TransferFailure("not enough space in " + PathBytes.escape(folder) + ": the push needs "
                    + ((bytes >> 20) + 1) + " MiB, and " + (folder.toFile().getUsableSpace() >> 20)
                    + " MiB are free; make room, and push again");
        }
    }
}
