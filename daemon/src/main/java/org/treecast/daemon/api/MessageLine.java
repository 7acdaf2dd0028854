package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** The {@code MSG} lines of a batch. Each is the one before with its number counted up in place. */
final class MessageLine {
    /** Room for a number and a length, with the space between them and the newline. */
    private static final int MAX_TAIL_BYTES = 32;

    private byte[] bytes = new byte[0];
    private int numberStart;
    private int numberEnd;
    private int end;
    private long number;

    /** The length that the line gives; -1 if it must be written afresh. */
    private int length;

    void start(String group, String sender, long first) {
        byte[] prefix = ("MSG " + group + " " + sender + " ").getBytes(UTF_8);
        if (bytes.length < prefix.length + MAX_TAIL_BYTES) {
            bytes = new byte[prefix.length + MAX_TAIL_BYTES];
        }
        System.arraycopy(prefix, 0, bytes, 0, prefix.length);
        numberStart = prefix.length;
        number = first;
        writeNumber();
    }

    /** The most bytes that a line takes, given bounds on its number and its length. */
    int longest(long maxNumber, int maxLength) {
        return numberStart + digits(maxNumber) + 1 + digits(maxLength) + 1;
    }

    /** Writes the next message's line at the index, and returns the index after it. */
    int writeNext(ByteBuffer out, int index, int messageLength) {
        if (messageLength != length) {
            length = messageLength;
            end = writeDecimal(numberEnd + 1, messageLength);
            bytes[end++] = '\n';
        }
        out.put(index, bytes, 0, end);
        int after = index + end;
        countUp();
        return after;
    }

    private void countUp() {
        number++;
        int at = numberEnd - 1;
        while (bytes[at] == '9') {
            bytes[at--] = '0';
        }
        if (at < numberStart) {
            writeNumber();
        } else {
            bytes[at]++;
        }
    }

    private void writeNumber() {
        numberEnd = writeDecimal(numberStart, number);
        bytes[numberEnd] = ' ';
        length = -1;
    }

    private int writeDecimal(int start, long value) {
        int after = start + digits(value);
        long rest = value;
        for (int at = after - 1; at >= start; at--) {
            bytes[at] = (byte) ('0' + rest % 10);
            rest /= 10;
        }
        return after;
    }

    private static int digits(long value) {
        int digits = 1;
        for (long rest = value; rest >= 10; rest /= 10) {
            digits++;
        }
        return digits;
    }
}
