package org.treecast.daemon.transfer.manifest;

import static org.treecast.daemon.transfer.manifest.Manifest.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.function.LongConsumer;

/** Hashes the blocks of files. A block of zeros counts as a hole, whether or not the disk has it as one. */
public final class BlockReader {
    private static final byte[] ZEROS = new byte[BLOCK_BYTES];

    /** A smaller file is read through in less time than it takes to load the call that skips holes. */
    private static final long SKIP_HOLES_FROM_BYTES = 64 << 20;

    private final ByteBuffer buffer = ByteBuffer.allocate(BLOCK_BYTES);
    private final LongConsumer onRead;

    public interface Visitor {
        void block(long offset, byte[] hash) throws IOException;
    }

    /** @param onRead is told the bytes of each read, and may throw to end the work */
    public BlockReader(LongConsumer onRead) {
        this.onRead = onRead;
    }

    /** Opens a file for reading, unless it is a symbolic link. */
    public static FileChannel open(Path file) throws IOException {
        return FileChannel.open(file, StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS);
    }

    /** Fills the buffer, unless the file ends first, and flips it. */
    public static ByteBuffer read(FileChannel file, long offset, ByteBuffer buffer) throws IOException {
        int count = 1;
        while (buffer.hasRemaining() && count > 0) {
            count = file.read(buffer, offset + buffer.position());
        }
        return buffer.flip();
    }

    public static void write(FileChannel file, long offset, ByteBuffer bytes) throws IOException {
        for (long at = offset; bytes.hasRemaining(); ) {
            at += file.write(bytes, at);
        }
    }

    /** Visits, in order, each block that is not a hole between two offsets, of which the first begins a block. */
    public void scan(Path file, long from, long end, Visitor visitor) throws IOException {
        try (FileChannel channel = open(file)) {
            long offset = from;
            while (offset < end) {
                buffer.clear().limit((int) Math.min(BLOCK_BYTES, end - offset));
                int length = read(channel, offset, buffer).remaining();
                if (length == 0) {
                    return;
                }
                onRead.accept(length);
                boolean hole = Arrays.equals(buffer.array(), 0, length, ZEROS, 0, length);
                if (!hole) {
                    visitor.block(offset, Sha256.of(buffer));
                }
                offset += BLOCK_BYTES;
                if (hole && end >= SKIP_HOLES_FROM_BYTES) {
                    offset = LinuxFiles.nextData(file, offset) / BLOCK_BYTES * BLOCK_BYTES;
                }
            }
        }
    }
}
