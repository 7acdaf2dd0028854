package org.treecast.daemon.lan;

import java.nio.ByteBuffer;

/** An array of {@code struct mmsghdr}, each with one {@code iovec}, by which one system call moves many packets. */
final class MessageVector {
    private static final int HEADER_BYTES = 64;
    private static final int IOVEC_BYTES = 16;

    private final ByteBuffer headers;
    private final ByteBuffer iovecs;
    private final long address;

    MessageVector(int count) {
        headers = Libc.struct(count * HEADER_BYTES);
        iovecs = Libc.struct(count * IOVEC_BYTES);
        address = Libc.addressOf(headers);
        long first = Libc.addressOf(iovecs);
        for (int i = 0; i < count; i++) {
            headers.putLong(i * HEADER_BYTES + 16, first + (long) i * IOVEC_BYTES)
                    .putLong(i * HEADER_BYTES + 24, 1);
        }
    }

    long addressOf(int index) {
        return address + (long) index * HEADER_BYTES;
    }

    void setData(int index, long data, int length) {
        iovecs.putLong(index * IOVEC_BYTES, data).putLong(index * IOVEC_BYTES + 8, length);
    }

    void setName(int index, long name, int length) {
        headers.putLong(index * HEADER_BYTES, name).putInt(index * HEADER_BYTES + 8, length);
    }

    void setControl(int index, long control, int length) {
        headers.putLong(index * HEADER_BYTES + 32, control).putLong(index * HEADER_BYTES + 40, length);
    }

    int received(int index) {
        return headers.getInt(index * HEADER_BYTES + 56);
    }
}
