package org.treecast.lab.bench.ends;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.EOFException;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.List;

/**
 * The leanest NATS client that will do, so that the servers are what is measured. It writes through a buffer as large
 * as the Treecast client's, and verifies messages where they were read. Its argument is the server's port.
 */
final class NatsEnd implements SendingEnd {
    private static final int BUFFER_BYTES = 128 << 10;
    private static final String CONNECT = "CONNECT {\"verbose\":false,\"pedantic\":false}\r\n";

    private final SocketChannel channel;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES);
    private byte[] header = {};
    private int headerIsFor = -1;

    NatsEnd(List<String> args) throws IOException {
        channel = connect(args, CONNECT);
    }

    static Verifier listen(List<String> args) throws IOException {
        SocketChannel channel = connect(args, CONNECT + "SUB g0 1\r\n");
        var verifier = new Verifier(1);
        EndProcess.spawn(() -> {
            ByteBuffer input = ByteBuffer.allocate(2 * BUFFER_BYTES);
            while (channel.read(input) >= 0) {
                int used = deliver(input.array(), input.position(), verifier);
                input.flip().position(used).compact();
            }
            throw new EOFException("the server hung up, as it does on a slow consumer");
        });
        return verifier;
    }

    @Override
    public void send(byte[] message) throws IOException {
        if (message.length != headerIsFor) {
            header = ("PUB g0 " + message.length + "\r\n").getBytes(US_ASCII);
            headerIsFor = message.length;
        }
        if (buffer.remaining() < header.length + message.length + 2) {
            flush();
        }
        buffer.put(header).put(message).put((byte) '\r').put((byte) '\n');
    }

    @Override
    public void flush() throws IOException {
        buffer.flip();
        while (buffer.hasRemaining()) {
            channel.write(buffer);
        }
        buffer.clear();
    }

    private static SocketChannel connect(List<String> args, String opening) throws IOException {
        var channel = SocketChannel.open(EndProcess.loopback(args.get(0)));
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        channel.write(US_ASCII.encode(opening));
        return channel;
    }

    /** Delivers each whole {@code MSG SUBJECT ID LENGTH}, skips other lines, and returns the bytes used. */
    private static int deliver(byte[] bytes, int limit, Verifier verifier) {
        int start = 0;
        int length = 0;
        for (int at = 0; at < limit; at++) {
            byte letter = bytes[at];
            if (letter == '\n') {
                if (bytes[start] == 'M') {
                    if (at + length + 2 >= limit) {
                        break;
                    }
                    verifier.accept(bytes, at + 1, length);
                    at += length + 2;
                }
                start = at + 1;
            } else if (letter != '\r') {
                length = letter == ' ' ? 0 : length * 10 + letter - '0';
            }
        }
        return start;
    }
}
