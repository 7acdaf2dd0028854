package org.treecast.daemon.trace;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import com.sun.jna.LastErrorException;
import com.sun.jna.Library;
import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.treecast.overlay.env.Nanos;

/**
 * A UDP socket for each probe, so that an error needs no matching: a router may quote too little of a probe to identify
 * it. The numbers and layouts are those of 64-bit Linux, from ip(7), ipv6(7), recvmsg(2) and cmsg(3).
 */
final class ProbeSockets implements AutoCloseable {
    /** The port set aside for traceroute. Nothing listens there, so the target answers with an error too. */
    private static final short PORT = (short) 33434;

    private static final long PROBE_TIMEOUT = millis(600);
    private static final int CLOEXEC_NONBLOCKING_DATAGRAM = 0x80000 | 0x800 | 2;
    private static final int MSG_ERRQUEUE = 0x2000;
    private static final int POLLFD_BYTES = 8;
    private static final int SOCKADDR_BYTES = 28;

    private static final int MSGHDR_BYTES = 56;
    private static final int MSG_CONTROL = 32;
    private static final int MSG_CONTROLLEN = 40;

    // A control message: its header, a sock_extended_err, and the address of whoever sent the error.
    private static final int CONTROL_BYTES = 128;
    private static final int CMSG_TYPE = 12;
    private static final int EE_ORIGIN = 20;
    private static final int EE_TYPE = 21;
    private static final int OFFENDER = 32;

    private record SocketFamily(
            int domain, int level, int ttl, int recvErr, int origin, int timeExceeded, int addressAt) {
        static final SocketFamily IPV4 = new SocketFamily(2, 0, 2, 11, 2, 11, 4);
        static final SocketFamily IPV6 = new SocketFamily(10, 41, 16, 25, 3, 3, 8);
    }

    /** The C library. */
    interface SocketCalls extends Library {
        int socket(int domain, int type, int protocol) throws LastErrorException;

        int setsockopt(int socket, int level, int option, int[] value, int length) throws LastErrorException;

        long sendto(int socket, byte[] data, long length, int flags, byte[] to, int toLength) throws LastErrorException;

        int poll(Pointer descriptors, long count, int timeoutMs);

        long recvmsg(int socket, Pointer message, int flags);

        int close(int socket);
    }

    private final SocketCalls libc = Native.load(Platform.C_LIBRARY_NAME, SocketCalls.class);
    private final Map<Integer, Integer> socketsByTtl = new LinkedHashMap<>();
    private final byte[] target;
    private final SocketFamily family;

    private ProbeSockets(InetAddress target) {
        this.target = target.getAddress();
        this.family = target instanceof Inet6Address ? SocketFamily.IPV6 : SocketFamily.IPV4;
    }

    static Map<Integer, IcmpError> probe(InetAddress target, List<Integer> ttls) throws IOException {
        if (!Platform.isLinux() || !Platform.is64Bit() || !(Platform.isIntel() || Platform.isARM())) {
            throw new IOException("that needs Linux on x86-64 or ARM64");
        }
        try (ProbeSockets sockets = new ProbeSockets(target)) {
            ttls.forEach(sockets::send);
            return sockets.collect();
        } catch (LastErrorException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    private void send(int ttl) {
        int socket = libc.socket(family.domain, CLOEXEC_NONBLOCKING_DATAGRAM, 0);
        socketsByTtl.put(ttl, socket);
        libc.setsockopt(socket, family.level, family.recvErr, new int[] {1}, Integer.BYTES);
        libc.setsockopt(socket, family.level, family.ttl, new int[] {ttl}, Integer.BYTES);
        ByteBuffer to = ByteBuffer.allocate(SOCKADDR_BYTES);
        to.order(ByteOrder.nativeOrder()).putShort((short) family.domain);
        to.order(ByteOrder.BIG_ENDIAN).putShort(PORT).put(family.addressAt, target);
        libc.sendto(socket, new byte[1], 1, 0, to.array(), SOCKADDR_BYTES);
    }

    /** Probes that went past the target's distance are not waited for. */
    private Map<Integer, IcmpError> collect() {
        Map<Integer, IcmpError> errors = new HashMap<>();
        List<Integer> awaited = new ArrayList<>(socketsByTtl.keySet());
        long deadline = System.nanoTime() + PROBE_TIMEOUT;
        for (long left = PROBE_TIMEOUT; left > 0 && !awaited.isEmpty(); left = deadline - System.nanoTime()) {
            awaitError(awaited, left);
            for (int ttl : awaited) {
                readError(socketOf(ttl)).ifPresent(error -> errors.put(ttl, error));
            }
            awaited.removeIf(ttl -> errors.containsKey(ttl) || ttl > TtlSweep.end(errors));
        }
        return errors;
    }

    /** Asks for no event: poll reports errors regardless. */
    private void awaitError(List<Integer> ttls, long nanos) {
        try (Memory descriptors = new Memory((long) POLLFD_BYTES * ttls.size())) {
            descriptors.clear();
            for (int i = 0; i < ttls.size(); i++) {
                descriptors.setInt((long) POLLFD_BYTES * i, socketOf(ttls.get(i)));
            }
            libc.poll(descriptors, ttls.size(), 1 + (int) Nanos.toMillis(nanos));
        }
    }

    private Optional<IcmpError> readError(int socket) {
        try (Memory message = new Memory(MSGHDR_BYTES);
                Memory control = new Memory(CONTROL_BYTES)) {
            message.clear();
            control.clear();
            message.setPointer(MSG_CONTROL, control);
            message.setLong(MSG_CONTROLLEN, CONTROL_BYTES);
            if (libc.recvmsg(socket, message, MSG_ERRQUEUE) < 0
                    || control.getInt(CMSG_TYPE) != family.recvErr
                    || control.getByte(EE_ORIGIN) != family.origin) {
                return Optional.empty();
            }
            String from =
                    NetUtil.bytesToIpAddress(control.getByteArray((long) OFFENDER + family.addressAt, target.length));
            return Optional.of(new IcmpError(from, control.getByte(EE_TYPE) != family.timeExceeded));
        }
    }

    private int socketOf(int ttl) {
        return requireNonNull(socketsByTtl.get(ttl));
    }

    @Override
    public void close() {
        socketsByTtl.values().forEach(libc::close);
    }
}
