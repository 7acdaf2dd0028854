package org.treecast.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** One line from the daemon, gathered and then read word by word. It is reused for each line. */
final class Line {
    /** JSON replies have no limit of their own. */
    private static final int MAX_BYTES = 64 << 20;

    private static final int MAX_DIGITS = 19;

    private byte[] bytes = new byte[1024];
    private int length;
    private int cursor;

    void clear() {
        length = 0;
        cursor = 0;
    }

    /** Takes bytes up to the end of the line, and says whether that was reached. */
    boolean gather(ByteBuffer input) throws ProtocolException {
        while (input.hasRemaining()) {
            byte next = input.get();
            if (next == '\n') {
                if (length > 0 && bytes[length - 1] == '\r') {
                    length--;
                }
                return true;
            }
            if (length == bytes.length) {
                if (length >= MAX_BYTES) {
                    throw malformed();
                }
                bytes = Arrays.copyOf(bytes, 2 * length);
            }
            bytes[length++] = next;
        }
        return false;
    }

    /** The next word, or "" if there is none. If it equals {@code likely}, that is returned and nothing allocated. */
    String word(String likely) {
        int start = cursor;
        int end = start;
        boolean same = true;
        for (; end < length && bytes[end] != ' '; end++) {
            same = same && end - start < likely.length() && likely.charAt(end - start) == bytes[end];
        }
        cursor = Math.min(end + 1, length);
        return same && end - start == likely.length() ? likely : new String(bytes, start, end - start, UTF_8);
    }

    String word() {
        return word("");
    }

    long number() throws ProtocolException {
        int start = cursor;
        long number = 0;
        for (; cursor < length && bytes[cursor] != ' '; cursor++) {
            int digit = bytes[cursor] - '0';
            if (digit < 0 || digit > 9) {
                throw malformed();
            }
            number = 10 * number + digit;
        }
        if (cursor == start || cursor - start > MAX_DIGITS || number < 0) {
            throw malformed();
        }
        cursor = Math.min(cursor + 1, length);
        return number;
    }

    String rest() {
        return new String(bytes, cursor, length - cursor, UTF_8);
    }

    ProtocolException malformed() {
        return new ProtocolException("cannot understand '" + new String(bytes, 0, Math.min(length, 80), UTF_8)
                + "'; check that the socket is a Treecast daemon's");
    }
}
