package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.treecast.overlay.app.Multicast;

/** Recognises further {@code SEND} lines for one group, eight bytes at a time and with no allocation. */
final class SendHeader {
    /** The byte order that the buffers given to {@link #match} must have. */
    static final ByteOrder ORDER = ByteOrder.LITTLE_ENDIAN;

    private static final int MAX_DIGITS = 7;

    private final String group;
    private final int prefixBytes;
    private final long[] prefix;
    private final long lastWordMask;
    private int length;

    SendHeader(String verb, String group) {
        byte[] bytes = (verb + " " + group + " ").getBytes(ISO_8859_1);
        this.group = group;
        prefixBytes = bytes.length;
        prefix = new long[(prefixBytes + Long.BYTES - 1) / Long.BYTES];
        int paddedBytes = prefix.length * Long.BYTES;
        ByteBuffer.wrap(Arrays.copyOf(bytes, paddedBytes))
                .order(ORDER)
                .asLongBuffer()
                .get(prefix);
        lastWordMask = -1L >>> (Byte.SIZE * (paddedBytes - prefixBytes));
    }

    String group() {
        return group;
    }

    /** The payload's length in the line that matched last. */
    int length() {
        return length;
    }

    /** Where the payload starts, if a whole and valid line for this group is at the index; else -1. */
    int match(ByteBuffer view, int index) {
        int last = prefix.length - 1;
        if (view.limit() - index < prefix.length * Long.BYTES
                || (view.getLong(index + last * Long.BYTES) & lastWordMask) != prefix[last]) {
            return -1;
        }
        for (int word = 0; word < last; word++) {
            if (view.getLong(index + word * Long.BYTES) != prefix[word]) {
                return -1;
            }
        }
        int firstDigit = index + prefixBytes;
        int end = Math.min(view.limit(), firstDigit + MAX_DIGITS + 1);
        int value = 0;
        for (int at = firstDigit; at < end; at++) {
            byte next = view.get(at);
            if (next < '0' || next > '9') {
                int newline = next == '\r' && at + 1 < view.limit() ? at + 1 : at;
                length = value;
                boolean valid = view.get(newline) == '\n' && at > firstDigit && value <= Multicast.MAX_MESSAGE_BYTES;
                return valid ? newline + 1 : -1;
            }
            value = value * 10 + next - '0';
        }
        return -1;
    }
}
