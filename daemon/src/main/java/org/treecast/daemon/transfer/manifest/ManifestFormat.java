package org.treecast.daemon.transfer.manifest;

import java.util.List;

/**
 * The layout of a manifest, version 1. Numbers are big-endian.
 *
 * <pre>
 * header   "TCMF", version:4, entries:4, blocks:4, omitted:4
 * blocks   for each: its place in its file, counted in blocks:4, SHA-256:32
 * entries  for each: depth:1, kind:1, length:1, name, mode:2, seconds:8, nanoseconds:4, and then
 *            for a file   size:8, blocks:4
 *            for a link   length:2, target
 * origins  for each entry of depth 0: its {@link FileOrigin}:8
 * </pre>
 *
 * A folder comes before what it holds, and the names in a folder are in the order of their bytes.
 */
final class ManifestFormat {
    static final int MAGIC = 0x54434d46;
    static final int VERSION = 1;
    static final int HEADER_BYTES = 20;
    static final int ROW_BYTES = Integer.BYTES + Sha256.BYTES;

    /** By their numbers. */
    static final List<FileKind> KINDS = List.of(FileKind.FOLDER, FileKind.FILE, FileKind.LINK);

    private ManifestFormat() {}

    static long rowOffset(int block) {
        return HEADER_BYTES + (long) block * ROW_BYTES;
    }
}
