package org.treecast.daemon.transfer.push;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.protocol.BlockQueue;
import org.treecast.daemon.transfer.protocol.PushCodec;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushMessage.BlockData;

/** Reads blocks into messages. A file that no longer matches its hashes is withdrawn, and becomes a fault. */
final class BlockPacker implements Closeable {
    private final Manifest manifest;
    private final SourceFiles source;
    private final ByteBuffer space = ByteBuffer.allocate(PushCodec.MAX_BYTES);
    private @Nullable ManifestEntry openEntry;
    private @Nullable FileChannel openFile;

    BlockPacker(Manifest manifest, SourceFiles source) {
        this.manifest = manifest;
        this.source = source;
    }

    /** Takes at least one block from the queue. The message is valid until the next call. */
    PushMessage take(BlockQueue queue) throws IOException {
        List<BlockData> blocks = new ArrayList<>();
        int used = 0;
        while (!queue.isEmpty()) {
            int number = queue.peek();
            Manifest.Block block = manifest.block(number);
            int end = used + PushCodec.BLOCK_HEADER_BYTES + block.length();
            if (end > space.capacity()) {
                break;
            }
            ByteBuffer bytes = space.slice(used, block.length());
            if (!read(block, bytes)) {
                if (!blocks.isEmpty()) {
                    break;
                }
                queue.skipTo(block.file().endBlock());
                return new PushMessage.Withdrawal(number);
            }
            blocks.add(new BlockData(number, bytes));
            queue.skipTo(number + 1);
            used = end;
        }
        return new PushMessage.Blocks(blocks);
    }

    private boolean read(Manifest.Block block, ByteBuffer bytes) {
        try {
            FileChannel file = open(block.file());
            if (file != null && block.matches(BlockReader.read(file, block.offset(), bytes))) {
                return true;
            }
            source.addFault(block.file().path(), SourceFiles.CHANGED);
        } catch (IOException e) {
            source.addFault(block.file().path(), e);
        }
        return false;
    }

    /** Returns null for one that has changed. It might now be a pipe, whose opening would never return. */
    private @Nullable FileChannel open(ManifestEntry entry) throws IOException {
        if (openFile == null || openEntry != entry) {
            close();
            openFile = source.isAsListed(entry) ? BlockReader.open(source.pathOf(entry)) : null;
            openEntry = entry;
        }
        return openFile;
    }

    @Override
    public void close() throws IOException {
        if (openFile != null) {
            openFile.close();
            openFile = null;
        }
    }
}
