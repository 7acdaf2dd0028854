package org.treecast.daemon.transfer.pull;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestReader;
import org.treecast.daemon.transfer.manifest.Sha256;
import org.treecast.daemon.transfer.protocol.PushMessage.ManifestPiece;

/** Collects a manifest in a file with no name. After a piece that was missed, it starts again with the next copy. */
final class ManifestLoader implements Closeable {
    private final Path folder;
    private final FileChannel file;
    private long size;
    private long loaded;

    ManifestLoader(Path folder, long push) throws IOException {
        this.folder = Files.createDirectories(folder);
        Path name = folder.resolve(WorkFolder.NAME + "-" + push + "-" + System.nanoTime());
        file = FileChannel.open(name, CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE);
    }

    void add(ManifestPiece piece) throws IOException {
        if (piece.offset() == 0) {
            if (piece.size() > Manifest.MAX_BYTES) {
                throw new TransferFailure("the manifest is refused, as it is too large; check what the sender runs");
            }
            file.truncate(0);
            Destination.requireSpace(folder, piece.size());
            size = piece.size();
            loaded = 0;
        }
        int length = piece.bytes().remaining();
        if (piece.offset() == loaded && length <= size - loaded && size > 0) {
            BlockReader.write(file, loaded, piece.bytes());
            loaded += length;
        } else {
            restart();
        }
    }

    void restart() {
        loaded = 0;
    }

    boolean hasBegun() {
        return loaded > 0;
    }

    boolean isComplete() {
        return hasBegun() && loaded == size;
    }

    /** The manifest is valid until this is closed. */
    Manifest read(byte[] hash, long memoryLimit) throws IOException {
        if (!Arrays.equals(Sha256.of(file), hash)) {
            throw new TransferFailure("the manifest does not match its hash; check what the sender runs");
        }
        return ManifestReader.read(file, memoryLimit);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
