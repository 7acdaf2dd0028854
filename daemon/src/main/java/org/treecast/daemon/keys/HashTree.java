package org.treecast.daemon.keys;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Merkle tree. Leaves and inner nodes are hashed with different prefixes, as in RFC 6962. Two siblings are sorted
 * before they are hashed, so a path need not say which is left and which is right.
 */
final class HashTree {
    private static final int HASH_BYTES = 32;
    private static final int MAX_DEPTH = 16;
    private static final byte[] LEAF = {0};
    private static final byte[] NODE = {1};

    /** From the leaves up. */
    private final List<List<byte[]>> levels = new ArrayList<>();

    HashTree(List<byte[]> contents) {
        List<byte[]> level =
                contents.stream().map(content -> Curve.hash(LEAF, content)).toList();
        levels.add(level);
        while (level.size() > 1) {
            List<byte[]> above = new ArrayList<>();
            for (int i = 0; i < level.size(); i += 2) {
                above.add(i + 1 < level.size() ? join(level.get(i), level.get(i + 1)) : level.get(i));
            }
            levels.add(above);
            level = above;
        }
    }

    byte[] root() {
        return levels.get(levels.size() - 1).get(0);
    }

    /** The sibling hashes on the way from that leaf to the root. */
    byte[] path(int leaf) {
        var path = new ByteArrayOutputStream();
        for (int height = 0; height < levels.size(); height++) {
            int sibling = (leaf >> height) ^ 1;
            if (sibling < levels.get(height).size()) {
                path.writeBytes(levels.get(height).get(sibling));
            }
        }
        return path.toByteArray();
    }

    /** Null if the bytes are no path. */
    static byte @Nullable [] rootOf(byte[] content, byte[] path) {
        if (path.length % HASH_BYTES != 0 || path.length > MAX_DEPTH * HASH_BYTES) {
            return null;
        }
        byte[] hash = Curve.hash(LEAF, content);
        for (int at = 0; at < path.length; at += HASH_BYTES) {
            hash = join(hash, Arrays.copyOfRange(path, at, at + HASH_BYTES));
        }
        return hash;
    }

    private static byte[] join(byte[] one, byte[] other) {
        return Arrays.compareUnsigned(one, other) <= 0 ? Curve.hash(NODE, one, other) : Curve.hash(NODE, other, one);
    }
}
