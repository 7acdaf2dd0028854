package org.treecast.overlay.directory;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;

/** Address prefixes in the directory, found by the longest match. They are filed by family and first byte. */
public final class PrefixRecords {
    private final Directory directory;
    private final long maxAgeNanos;

    /** @param maxAgeNanos how old a cached answer may be */
    public PrefixRecords(Directory directory, long maxAgeNanos) {
        this.maxAgeNanos = maxAgeNanos;
        this.directory = directory;
    }

    /** The address has 4 bytes or 16; its bits past the length do not count. */
    public Directory.Publication publish(byte[] address, int length, Bytes value) {
        return directory.publish(key(address, length >= Byte.SIZE), slot(address, length), value);
    }

    /** Answers with the records of the longest prefix that holds the address: several, if several daemons wrote it. */
    public void longestMatch(byte[] address, Consumer<List<DirectoryRecord>> answer) {
        directory.lookup(key(address, true), maxAgeNanos, entries -> {
            List<DirectoryRecord> best = longest(entries, address);
            if (best.isEmpty()) {
                directory.lookup(key(address, false), maxAgeNanos, wide -> answer.accept(longest(wide, address)));
            } else {
                answer.accept(best);
            }
        });
    }

    private static List<DirectoryRecord> longest(List<DirectoryRecord> entries, byte[] address) {
        Map<String, List<DirectoryRecord>> bySlot =
                entries.stream().collect(Collectors.groupingBy(DirectoryRecord::slot));
        for (int length = address.length * Byte.SIZE; length >= 0; length--) {
            List<DirectoryRecord> found = bySlot.get(slot(address, length));
            if (found != null) {
                return found;
            }
        }
        return List.of();
    }

    private static String key(byte[] address, boolean byFirstByte) {
        return "prefix/" + address.length + (byFirstByte ? "/" + Byte.toUnsignedInt(address[0]) : "");
    }

    private static String slot(byte[] address, int length) {
        byte[] masked = Arrays.copyOf(address, (length + 7) / Byte.SIZE);
        if (length % Byte.SIZE != 0) {
            masked[masked.length - 1] &= (byte) (0xFF00 >> (length % Byte.SIZE));
        }
        return HexFormat.of().formatHex(masked) + "/" + length;
    }
}
