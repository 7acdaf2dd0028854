package org.treecast.daemon.transfer.pull;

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
import org.treecast.daemon.transfer.protocol.PushOffer;

/** Collects a manifest in a file with no name. After a piece that was missed, it starts again with the next copy. */
final class ManifestLoader implements Closeable {
    private final PushOffer offer;
    private final FileChannel file;
    private long loaded;

    ManifestLoader(PushOffer offer, Path folder) throws IOException {
        this.offer = offer;
        if (offer.manifestBytes() < 0 || offer.manifestBytes() > Manifest.MAX_BYTES) {
            throw new TransferFailure("the manifest is refused, as it is too large; check what the sender runs");
        }
        Files.createDirectories(folder);
        Destination.requireSpace(folder, offer.manifestBytes());
        file = FileChannel.open(Files.createTempFile(folder, WorkFolder.NAME, ""), READ, WRITE, DELETE_ON_CLOSE);
    }

    void add(ManifestPiece piece) throws IOException {
        int length = piece.bytes().remaining();
        if ((piece.offset() == 0 || piece.offset() == loaded) && length <= offer.manifestBytes() - piece.offset()) {
            BlockReader.write(file, piece.offset(), piece.bytes());
            loaded = piece.offset() + length;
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
        return loaded == offer.manifestBytes();
    }

    /** The manifest is valid until this is closed. */
    Manifest read() throws IOException {
        if (!Arrays.equals(Sha256.of(file), offer.manifestHash())) {
            throw new TransferFailure("the manifest does not match its hash; check what the sender runs");
        }
        Runtime java = Runtime.getRuntime();
        // Other pushes have their share already.
        return ManifestReader.read(file, (java.maxMemory() - java.totalMemory() + java.freeMemory()) * 3 / 4);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
