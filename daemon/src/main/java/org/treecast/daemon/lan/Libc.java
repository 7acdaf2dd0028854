package org.treecast.daemon.lan;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Locale;

/** The C library's calls. Addresses are passed as numbers, which costs no object for each call. */
final class Libc {
    static final int EPERM = 1;
    static final int EAGAIN = 11;
    static final int ENETDOWN = 100;

    static final int AF_INET = 2;
    static final int AF_INET6 = 10;
    static final int AF_PACKET = 17;
    static final int SOCK_DGRAM = 2;
    static final int SOCK_RAW = 3;
    static final int SOL_SOCKET = 1;
    private static final int NONBLOCK_AND_CLOEXEC = 0x800 | 0x80000;

    private Libc() {}

    /** @throws LinkageError if JNA's own library cannot be loaded */
    static void load() {
        Native.register(Libc.class, "c");
    }

    static int open(int family, int type, int protocol) throws IOException {
        return check("socket", socket(family, type | NONBLOCK_AND_CLOEXEC, protocol));
    }

    static int setOption(int socket, int level, int option, int value) {
        return setOption(socket, level, option, struct(Integer.BYTES).putInt(0, value));
    }

    static int setOption(int socket, int level, int option, ByteBuffer value) {
        return setsockopt(socket, level, option, value, value.capacity());
    }

    /** Zeroed memory that C can be handed. */
    static ByteBuffer struct(int bytes) {
        return ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
    }

    /** It is valid for as long as the buffer is reachable. */
    static long addressOf(ByteBuffer struct) {
        return Pointer.nativeValue(Native.getDirectBufferPointer(struct));
    }

    static int errno() {
        return Native.getLastError();
    }

    static int check(String call, int result) throws IOException {
        if (result < 0) {
            throw new IOException(call + ": " + describe(errno()));
        }
        return result;
    }

    static String describe(int errno) {
        return strerror(errno).toLowerCase(Locale.ROOT);
    }

    static native int socket(int family, int type, int protocol);

    static native int close(int socket);

    static native int bind(int socket, ByteBuffer address, int length);

    static native int getsockopt(int socket, int level, int option, ByteBuffer value, ByteBuffer length);

    static native int ioctl(int socket, long request, ByteBuffer argument);

    static native int recvmmsg(int socket, long messages, int count, int flags, long timeout);

    static native int sendmmsg(int socket, long messages, int count, int flags);

    static native int getifaddrs(long[] list);

    static native void freeifaddrs(long list);

    private static native int setsockopt(int socket, int level, int option, ByteBuffer value, int length);

    private static native String strerror(int errno);
}
