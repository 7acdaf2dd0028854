package org.treecast.daemon.transfer.pull;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;

/** Verifies the blocks that this host lacks as they arrive, and writes them into the partial files. */
final class BlockWriter implements Closeable {
    /** A large file is synced and read back on the way, so that a power cut loses little and the end is short. */
    private static final long SYNC_EVERY_BYTES = 16 << 20;

    private final Destination destination;
    private final Manifest manifest;
    private final BitSet lacking;
    private final BitSet reusable;
    private final BlockReader reader = new BlockReader(bytes -> {});
    private final IdentityHashMap<ManifestEntry, Integer> readBack = new IdentityHashMap<>();
    private final Set<ManifestEntry> withdrawn = Collections.newSetFromMap(new IdentityHashMap<>());
    private long lackingBytes;
    private long receivedBytes;
    private long unsyncedBytes;
    private Future<?> syncing = CompletableFuture.completedFuture(null);
    private @Nullable ManifestEntry openEntry;
    private @Nullable FileChannel openFile;

    BlockWriter(Destination destination, Inventory inventory) {
        this.destination = destination;
        manifest = destination.manifest();
        lacking = inventory.lacking();
        reusable = inventory.reusable();
        lackingBytes = inventory.lackingBytes();
    }

    static FileChannel openPartial(Path partial) throws IOException {
        return FileChannel.open(partial, CREATE, WRITE, NOFOLLOW_LINKS);
    }

    BitSet lacking() {
        return lacking;
    }

    long lackingBytes() {
        return lackingBytes;
    }

    long receivedBytes() {
        return receivedBytes;
    }

    /** The files that will not come. */
    Set<ManifestEntry> withdrawn() {
        return withdrawn;
    }

    /** The first block of a file that has yet to be read back. Those before it are right if {@link #close} succeeds. */
    int firstUnverified(ManifestEntry file) {
        return readBack.getOrDefault(file, file.firstBlock());
    }

    /** Ignores a block that is not lacked. */
    void write(int number, ByteBuffer bytes) throws IOException {
        if (number < 0 || !lacking.get(number)) {
            return;
        }
        Manifest.Block block = manifest.block(number);
        if (!block.matches(bytes)) {
            throw new TransferFailure(
                    "a block of " + block.file() + " does not match its hash; check what the sender runs");
        }
        destination.change(block.file(), () -> BlockReader.write(open(block.file()), block.offset(), bytes));
        lacking.clear(number);
        lackingBytes -= block.length();
        receivedBytes += block.length();
        unsyncedBytes += block.length();
        if (unsyncedBytes >= SYNC_EVERY_BYTES && syncing.isDone()) {
            startSync(block.file(), number);
        }
    }

    /** A file that is already whole here stays. */
    void withdraw(int number) throws IOException {
        if (number < 0 || number >= manifest.blocks()) {
            return;
        }
        ManifestEntry file = manifest.fileOf(number);
        for (int each = file.firstBlock(); each < file.endBlock(); each++) {
            if (lacking.get(each)) {
                lacking.clear(each);
                lackingBytes -= manifest.block(each).length();
                withdrawn.add(file);
            }
        }
    }

    private FileChannel open(ManifestEntry entry) throws IOException {
        if (openFile == null || openEntry != entry) {
            closeFile();
            openFile = openPartial(destination.partialPath(entry));
            openEntry = entry;
            unsyncedBytes = 0;
        }
        return openFile;
    }

    private void startSync(ManifestEntry entry, int latest) throws IOException {
        // The system reports a failed write only once, so no sync's result may be dropped.
        Threads.result(syncing);
        unsyncedBytes = 0;
        int first = firstUnverified(entry);
        int end = Math.min(latest, Math.min(nextIn(lacking, first), nextIn(reusable, first)));
        readBack.put(entry, end);
        syncing = Threads.start("sync", () -> {
            destination.change(entry, () -> {
                try (FileChannel file = openPartial(destination.partialPath(entry))) {
                    file.force(false);
                }
                BlockComparison.verify(destination, entry, reader, first, end);
            });
            return null;
        });
    }

    private static int nextIn(BitSet blocks, int from) {
        int next = blocks.nextSetBit(from);
        return next < 0 ? Integer.MAX_VALUE : next;
    }

    private void closeFile() throws IOException {
        if (openFile != null) {
            openFile.close();
            openFile = null;
        }
    }

    @Override
    public void close() throws IOException {
        closeFile();
        Threads.result(syncing);
    }
}
