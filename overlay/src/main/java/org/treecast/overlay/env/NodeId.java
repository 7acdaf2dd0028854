package org.treecast.overlay.env;

import java.util.HexFormat;

/** A daemon's identity: the first 128 bits of the SHA-256 hash of its public key. */
public record NodeId(long high, long low) implements Comparable<NodeId> {
    @Override
    public int compareTo(NodeId other) {
        int order = Long.compareUnsigned(high, other.high);
        return order != 0 ? order : Long.compareUnsigned(low, other.low);
    }

    @Override
    public String toString() {
        return HexFormat.of().toHexDigits(high) + HexFormat.of().toHexDigits(low);
    }
}
