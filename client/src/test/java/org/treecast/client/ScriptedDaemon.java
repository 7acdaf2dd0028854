package org.treecast.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;

/** The daemon's end of one connection, played by a script in its own thread. */
final class ScriptedDaemon {
    interface DaemonScript {
        void play(ScriptedDaemon daemon) throws Exception;
    }

    private final SocketChannel channel;
    private final ByteBuffer input = ByteBuffer.allocate(1 << 16).limit(0);

    private ScriptedDaemon(SocketChannel channel) {
        this.channel = channel;
    }

    /** The task fails if the script does. */
    static FutureTask<Void> start(Path socket, DaemonScript script) throws IOException {
        var server = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(UnixDomainSocketAddress.of(socket));
        var task = new FutureTask<Void>(() -> {
            try (server;
                    SocketChannel channel = server.accept()) {
                script.play(new ScriptedDaemon(channel));
            }
            return null;
        });
        new Thread(task).start();
        return task;
    }

    ScriptedDaemon says(String line) throws IOException {
        channel.write(UTF_8.encode(line + "\n"));
        return this;
    }

    ScriptedDaemon hears(String line) throws IOException {
        assertThat(line()).isEqualTo(line);
        return this;
    }

    /** Sends each message back before it reads the next, as a daemon with a full window does, and answers STATUS. */
    void echoes() throws IOException {
        int number = 0;
        for (String line = line(); line != null; line = line()) {
            if (line.equals("STATUS")) {
                says("OK STATUS {}");
            } else {
                String payload = line();
                assertThat(line).isEqualTo("SEND g " + payload.length());
                says("MSG g a/1 " + ++number + " " + payload.length() + "\n" + payload);
            }
        }
    }

    /** Null once the client has closed. */
    String line() throws IOException {
        var line = new StringBuilder();
        while (true) {
            if (!input.hasRemaining()) {
                if (channel.read(input.clear()) < 0) {
                    return null;
                }
                input.flip();
            }
            char next = (char) input.get();
            if (next == '\n') {
                return line.toString();
            }
            line.append(next);
        }
    }
}
