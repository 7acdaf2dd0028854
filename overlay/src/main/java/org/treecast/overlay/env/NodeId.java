package org.treecast.overlay.env;

import java.util.HexFormat;
import java.util.Optional;

/** A daemon's identity: the first 128 bits of the SHA-256 hash of its public key. */
public record NodeId(long high, long low) implements Comparable<NodeId> {
    /** Reads what {@link #toString} wrote. */
    public static Optional<NodeId> parse(String text) {
        return text.matches("[0-9a-f]{32}")
                ? Optional.of(new NodeId(
                        HexFormat.fromHexDigitsToLong(text, 0, 16), HexFormat.fromHexDigitsToLong(text, 16, 32)))
                : Optional.empty();
    }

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
