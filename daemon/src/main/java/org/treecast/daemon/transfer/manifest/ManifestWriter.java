package org.treecast.daemon.transfer.manifest;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.treecast.daemon.transfer.TransferFailure;

/** Writes a manifest into an empty file. The caller keeps to the limits and the order of {@link ManifestFormat}. */
public final class ManifestWriter {
    private final FileChannel file;
    private final DataOutputStream out;
    private final List<ManifestEntry> entries = new ArrayList<>();
    private int blocks;

    public ManifestWriter(FileChannel file) throws IOException {
        this.file = file.position(ManifestFormat.HEADER_BYTES);
        out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
    }

    public int entries() {
        return entries.size();
    }

    public int blocks() {
        return blocks;
    }

    /** A file's blocks are added before its entry. */
    public void addBlock(long offset, byte[] hash) throws TransferFailure {
        try {
            out.writeInt((int) (offset / Manifest.BLOCK_BYTES));
            out.write(hash);
        } catch (IOException e) {
            throw cannotWrite(e);
        }
        blocks++;
    }

    /** Takes back the blocks from this number on. */
    public void dropBlocks(int first) throws TransferFailure {
        try {
            out.flush();
            file.truncate(ManifestFormat.rowOffset(first));
        } catch (IOException e) {
            throw cannotWrite(e);
        }
        blocks = first;
    }

    public void add(ManifestEntry entry) {
        entries.add(entry);
    }

    /** @param originOf gives the {@link FileOrigin} of each entry that the user named */
    public Manifest finish(int omitted, ToLongFunction<ManifestEntry> originOf) throws TransferFailure {
        ByteBuffer header = ByteBuffer.allocate(ManifestFormat.HEADER_BYTES)
                .putInt(ManifestFormat.MAGIC)
                .putInt(ManifestFormat.VERSION)
                .putInt(entries.size())
                .putInt(blocks)
                .putInt(omitted);
        Map<Path, Long> origins = new HashMap<>();
        try {
            for (ManifestEntry entry : entries) {
                write(entry);
            }
            for (ManifestEntry entry : entries) {
                if (entry.parent() == null) {
                    long origin = originOf.applyAsLong(entry);
                    origins.put(entry.name(), origin);
                    out.writeLong(origin);
                }
            }
            out.flush();
            BlockReader.write(file, 0, header.flip());
        } catch (IOException e) {
            throw cannotWrite(e);
        }
        return new Manifest(file, entries, origins, omitted, 0);
    }

    /** A file for a manifest in the temporary folder. It has no name, and goes when it is closed. */
    public static FileChannel temporaryFile() throws TransferFailure {
        try {
            return FileChannel.open(Files.createTempFile("treecast", null), READ, WRITE, DELETE_ON_CLOSE);
        } catch (IOException e) {
            throw cannotWrite(e);
        }
    }

    private static TransferFailure cannotWrite(IOException e) {
        return new TransferFailure("cannot write the manifest in " + System.getProperty("java.io.tmpdir") + " ("
                + FileErrors.reason(e) + "); name another folder with TREECAST_JAVA_OPTS=-Djava.io.tmpdir=FOLDER");
    }

    private void write(ManifestEntry entry) throws IOException {
        byte[] name = PathBytes.of(entry.name());
        out.writeByte(entry.depth());
        out.writeByte(ManifestFormat.KINDS.indexOf(entry.kind()));
        out.writeByte(name.length);
        out.write(name);
        out.writeShort(entry.mode());
        Instant modified = entry.modified();
        out.writeLong(modified.getEpochSecond());
        out.writeInt(modified.getNano());
        Path target = entry.target();
        if (entry.kind() == FileKind.FILE) {
            out.writeLong(entry.size());
            out.writeInt(entry.blocks());
        } else if (target != null) {
            byte[] text = PathBytes.of(target);
            out.writeShort(text.length);
            out.write(text);
        }
    }
}
