package org.treecast.lab.bench.ends;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;

/**
 * A message's layout: its length, its number, the time at which it was due, and then noise that depends on the number.
 * So a receiver can check every byte at the cost of one comparison.
 */
final class PayloadStamp {
    static final int HEADER_BYTES = 20;
    static final int MAX_BYTES = 8192;
    /** In place of a number: the message only shows that the path is open, and is not counted. */
    static final long GREETING = -1;
    /** In place of a time. */
    static final long UNTIMED = Long.MIN_VALUE;

    private static final int NUMBER_AT = 4;
    private static final int DUE_AT = 12;
    private static final int VARIANTS = 4096;
    private static final VarHandle INT = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle LONG = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final byte[] NOISE = new byte[VARIANTS + MAX_BYTES];

    static {
        new Random(1).nextBytes(NOISE);
    }

    private PayloadStamp() {}

    static void write(byte[] message, long number, long dueNs) {
        INT.set(message, 0, message.length);
        LONG.set(message, NUMBER_AT, number);
        LONG.set(message, DUE_AT, dueNs);
        System.arraycopy(NOISE, variant(number), message, HEADER_BYTES, message.length - HEADER_BYTES);
    }

    static int length(byte[] bytes, int at) {
        return (int) INT.get(bytes, at);
    }

    static long number(byte[] bytes, int at) {
        return (long) LONG.get(bytes, at + NUMBER_AT);
    }

    static long dueNs(byte[] bytes, int at) {
        return (long) LONG.get(bytes, at + DUE_AT);
    }

    static boolean isWhole(byte[] bytes, int at, int length) {
        if (length < HEADER_BYTES || length > MAX_BYTES || length != length(bytes, at)) {
            return false;
        }
        int from = variant(number(bytes, at));
        return Arrays.equals(bytes, at + HEADER_BYTES, at + length, NOISE, from, from + length - HEADER_BYTES);
    }

    private static int variant(long number) {
        return (int) (number & (VARIANTS - 1));
    }
}
