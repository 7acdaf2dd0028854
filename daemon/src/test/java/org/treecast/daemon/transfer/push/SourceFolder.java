package org.treecast.daemon.transfer.push;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestWriter;
import org.treecast.daemon.transfer.protocol.BlockQueue;
import org.treecast.daemon.transfer.protocol.PushCodec;
import org.treecast.daemon.transfer.protocol.PushMessage;

/** The sending end without a daemon: it reads all that a folder holds, and makes the messages of its push. */
public final class SourceFolder implements PushListener, AutoCloseable {
    public final List<String> warnings = new ArrayList<>();

    private final FileChannel file = ManifestWriter.temporaryFile();
    private final SourceFiles source;
    private final Manifest manifest;

    public SourceFolder(Path folder) throws IOException {
        this(folder, bytes -> {});
    }

    /** @param onRead runs in the middle of the scan */
    public SourceFolder(Path folder, LongConsumer onRead) throws IOException {
        SortedMap<Path, Path> roots = new TreeMap<>();
        FolderListing.names(folder).forEach(name -> roots.put(name, folder.resolve(name)));
        source = new SourceFiles("daemon", roots);
        manifest = SourceScan.run(source, file, new BlockReader(onRead), this);
    }

    public byte[] manifest() throws IOException {
        return BlockReader.read(file, 0, ByteBuffer.allocate((int) file.size())).array();
    }

    public List<PushMessage> messagesFor(BitSet need) throws IOException {
        List<PushMessage> messages = new ArrayList<>();
        var queue = new BlockQueue((BitSet) need.clone());
        try (var packer = new BlockPacker(manifest, source)) {
            while (!queue.isEmpty()) {
                messages.add(PushCodec.decode(PushCodec.encode(packer.take(queue)), 0));
            }
        }
        return messages;
    }

    /** As at the end of a push. */
    public List<String> faults() {
        source.checkUnchanged(manifest);
        return source.faults().stream()
                .map(fault -> fault.path() + ": " + fault.cause())
                .toList();
    }

    @Override
    public void onActivity(String text) {}

    @Override
    public void onSent(long bytes) {}

    @Override
    public void onRemaining(long bytes) {}

    @Override
    public void onWarning(String text) {
        warnings.add(text);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
