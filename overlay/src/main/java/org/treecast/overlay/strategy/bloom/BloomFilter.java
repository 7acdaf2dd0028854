package org.treecast.overlay.strategy.bloom;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.treecast.overlay.env.NodeId;

/** A Bloom filter of 64-bit keys, which must be well mixed already. */
final class BloomFilter {
    /** The best for a false-positive rate of one in a thousand: its base-2 logarithm, and that over ln 2 bits a key. */
    private static final int HASHES = 10;

    private static final double BITS_PER_KEY = 14.4;

    private final byte[] bits;

    BloomFilter(byte[] bits) {
        this.bits = bits;
    }

    static BloomFilter of(Collection<Long> keys) {
        BloomFilter filter =
                new BloomFilter(new byte[Long.BYTES * (int) Math.ceil(keys.size() * BITS_PER_KEY / Long.SIZE)]);
        for (long key : keys) {
            for (int i = 0; i < HASHES; i++) {
                int bit = filter.bit(key, i);
                filter.bits[bit >> 3] |= (byte) (1 << (bit & 7));
            }
        }
        return filter;
    }

    /** As many filters as it takes, each of that many bytes at most. */
    static List<BloomFilter> split(List<Long> keys, int mostBytes) {
        int each = (int) (mostBytes * Byte.SIZE / BITS_PER_KEY);
        List<BloomFilter> filters = new ArrayList<>(1);
        for (int from = 0; from < keys.size(); from += each) {
            filters.add(of(keys.subList(from, Math.min(keys.size(), from + each))));
        }
        return filters;
    }

    static long keyOf(NodeId daemon) {
        return daemon.high() ^ daemon.low();
    }

    static long keyOf(String group) {
        long key = group.length();
        for (int i = 0; i < group.length(); i++) {
            key = mix(key + group.charAt(i));
        }
        return key;
    }

    byte[] bits() {
        return bits;
    }

    boolean isEmpty() {
        return bits.length == 0;
    }

    boolean contains(long key) {
        for (int i = 0; i < HASHES && !isEmpty(); i++) {
            int bit = bit(key, i);
            if ((bits[bit >> 3] & (1 << (bit & 7))) == 0) {
                return false;
            }
        }
        return !isEmpty();
    }

    /** Each hash is mixed afresh, since double hashing does poorly in filters as small as these. */
    private int bit(long key, int hash) {
        long fraction = mix(key + hash * 0x9e3779b97f4a7c15L) >>> 32;
        return (int) ((fraction * bits.length * Byte.SIZE) >>> 32);
    }

    /** SplitMix64's finaliser. */
    private static long mix(long value) {
        long z = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
        z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
        return z ^ (z >>> 31);
    }
}
