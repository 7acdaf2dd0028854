package org.treecast.daemon.rig;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;

/** A client that types the protocol. Each character stands for one byte. One thread may write while another reads. */
public final class App implements AutoCloseable {
    private final SocketChannel socket;
    private final ByteBuffer input = ByteBuffer.allocate(1 << 16).flip();

    public App(Path path) throws IOException {
        socket = SocketChannel.open(UnixDomainSocketAddress.of(path));
    }

    public void write(String text) {
        try {
            socket.write(ByteBuffer.wrap(text.getBytes(ISO_8859_1)));
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        }
    }

    public void send(String group, String payload) {
        write("SEND " + group + " " + payload.length() + "\n" + payload + "\n");
    }

    public String ask(String request) throws IOException {
        write(request + "\n");
        return line();
    }

    /** Null at the end of the input. */
    public String line() throws IOException {
        StringBuilder line = new StringBuilder();
        while (fill()) {
            char next = (char) (input.get() & 0xff);
            if (next == '\n') {
                return line.toString();
            }
            line.append(next);
        }
        return null;
    }

    /** The payload of the next event, which must be a message. */
    public String message() throws IOException {
        String line = line();
        assertThat(line).startsWith("MSG ");
        byte[] payload = new byte[Integer.parseInt(line.substring(line.lastIndexOf(' ') + 1))];
        int filled = 0;
        while (filled < payload.length && fill()) {
            int count = Math.min(input.remaining(), payload.length - filled);
            input.get(payload, filled, count);
            filled += count;
        }
        assertThat(line()).isEmpty();
        return new String(payload, ISO_8859_1);
    }

    public void halfClose() throws IOException {
        socket.shutdownOutput();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private boolean fill() throws IOException {
        if (!input.hasRemaining()) {
            socket.read(input.clear());
            input.flip();
        }
        return input.hasRemaining();
    }
}
