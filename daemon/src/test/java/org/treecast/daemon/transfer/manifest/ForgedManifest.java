package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Writes a manifest byte by byte, with none of the writer's care. */
public final class ForgedManifest {
    private final ByteBuffer rows = ByteBuffer.allocate(1 << 20);
    private final ByteBuffer entries = ByteBuffer.allocate(1 << 20);
    private int entryCount;
    private int roots;
    private int version = 1;

    public ForgedManifest folder(int depth, String name) {
        return entry(depth, 0, name, 0755);
    }

    /** With one block of that text. */
    public ForgedManifest file(int depth, String name, String text) {
        return block(0, text).file(depth, name, 0644, text.length(), 1);
    }

    public ForgedManifest file(int depth, String name, int mode, long size, int blocks) {
        entry(depth, 1, name, mode).entries.putLong(size).putInt(blocks);
        return this;
    }

    public ForgedManifest link(int depth, String name, String target) {
        entry(depth, 2, name, 0777).entries.putShort((short) target.length()).put(target.getBytes(ISO_8859_1));
        return this;
    }

    public ForgedManifest block(int place, String text) {
        rows.putInt(place).put(Sha256.of(ISO_8859_1.encode(text)));
        return this;
    }

    ForgedManifest entry(int depth, int kind, String name, int mode) {
        entries.put((byte) depth).put((byte) kind).put((byte) name.length()).put(name.getBytes(ISO_8859_1));
        entries.putShort((short) mode).putLong(1_700_000_000).putInt(0);
        entryCount++;
        roots += depth == 0 ? 1 : 0;
        return this;
    }

    ForgedManifest version(int number) {
        version = number;
        return this;
    }

    public byte[] bytes() {
        ByteBuffer all = ByteBuffer.allocate(20 + rows.position() + entries.position() + Long.BYTES * roots);
        all.put("TCMF".getBytes(ISO_8859_1)).putInt(version).putInt(entryCount);
        all.putInt(rows.position() / 36).putInt(0);
        all.put(Arrays.copyOf(rows.array(), rows.position()));
        return all.put(Arrays.copyOf(entries.array(), entries.position())).array();
    }
}
