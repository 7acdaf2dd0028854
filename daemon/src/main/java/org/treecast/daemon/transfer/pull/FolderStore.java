package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.FileErrors;
import org.treecast.daemon.transfer.manifest.FileOrigin;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** The folder that the user pulls into, as all pushes share it. */
final class FolderStore {
    private final Path folder;
    private final boolean mirror;
    private final WorkFolder workFolder;

    /** For the manifests of all pushes together. The rest of the heap is for messages, and for garbage. */
    private long memoryLeft = (Runtime.getRuntime().maxMemory() - (16 << 20)) * 3 / 4;

    private FolderStore(Path folder, boolean mirror) {
        this.folder = folder;
        this.mirror = mirror;
        workFolder = new WorkFolder(folder);
    }

    /** Makes the folder if need be. It may be a symbolic link, since it is the user who names it. */
    static FolderStore open(Path folder, boolean mirror) throws TransferFailure {
        try {
            Path absolute = folder.toAbsolutePath();
            Path existing = absolute;
            while (!Files.exists(existing) && existing.getParent() != null) {
                existing = existing.getParent();
            }
            if (!Files.isDirectory(absolute)) {
                Files.createDirectories(absolute);
                for (Path made = absolute; !made.equals(existing) && made.getParent() != null; ) {
                    made = made.getParent();
                    DiskSync.force(made);
                }
            }
            if (!Files.isWritable(absolute)) {
                throw new IOException("this user may not write to it");
            }
            return new FolderStore(absolute.toRealPath(), mirror);
        } catch (IOException e) {
            throw new TransferFailure("cannot use " + PathBytes.escape(folder) + " as a folder (" + FileErrors.reason(e)
                    + "); name another");
        }
    }

    Path folder() {
        return folder;
    }

    /** The manifest has its share of the memory until it is given to {@link #forget}. */
    synchronized Destination admit(ManifestLoader loader, byte[] hash, String daemonId) throws IOException {
        Manifest manifest = loader.read(hash, memoryLeft);
        memoryLeft -= manifest.memoryBytes();
        Set<Path> sources = new HashSet<>();
        for (ManifestEntry root : manifest.roots()) {
            long origin = manifest.originOf(root);
            if (origin != FileOrigin.NONE && origin == FileOrigin.of(daemonId, folder.resolve(root.name()))) {
                sources.add(root.name());
            }
        }
        List<ManifestEntry> entries = manifest.entries().stream()
                .filter(entry -> !sources.contains(entry.root().name()))
                .toList();
        return new Destination(manifest, entries, folder, workFolder, mirror);
    }

    synchronized void forget(Manifest manifest) {
        memoryLeft += manifest.memoryBytes();
    }
}
