package org.treecast.client;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** The socket and who may use it: callers take turns to write, and one thread reads into the {@link Inbox}. */
final class DaemonSocket {
    private static final int GREETING_SECONDS = 10;

    private final SocketChannel channel;
    private final Inbox inbox;
    private final Encoder encoder;
    private final String daemonName;
    private final ReentrantLock writing = new ReentrantLock();

    private DaemonSocket(SocketChannel channel, Inbox inbox, String daemonName) {
        this.channel = channel;
        this.inbox = inbox;
        this.encoder = new Encoder(channel, inbox);
        this.daemonName = daemonName;
    }

    static DaemonSocket open(Path socket, Inbox inbox) throws IOException {
        SocketChannel channel = dial(socket);
        try {
            Inbox.AwaitedReply greeting = inbox.expectReply();
            var reader = new Thread(new Decoder(channel, inbox), "treecast-client");
            reader.setDaemon(true);
            reader.start();
            if (!inbox.await(greeting, TimeUnit.SECONDS.toNanos(GREETING_SECONDS))) {
                throw new ProtocolException("nothing answered at " + socket + " within " + GREETING_SECONDS
                        + " s; check that it is the daemon's socket, and that the daemon is not suspended");
            }
            return new DaemonSocket(channel, inbox, greeting.text());
        } catch (IOException e) {
            inbox.close();
            channel.close();
            throw e;
        }
    }

    private static SocketChannel dial(Path socket) throws IOException {
        try {
            return SocketChannel.open(UnixDomainSocketAddress.of(socket));
        } catch (IOException e) {
            boolean denied = Files.exists(socket) ? !Files.isWritable(socket) : isHidden(socket);
            throw new IOException(
                    denied
                            ? "this user may not connect to " + socket
                                    + "; run as the daemon's user, or join the socket's group"
                            : "no daemon at " + socket + " (" + e.getMessage() + "); start one with 'treecast daemon',"
                                    + " or name its socket with --socket or TREECAST_SOCKET",
                    e);
        }
    }

    private static boolean isHidden(Path socket) {
        Path folder = socket.toAbsolutePath().getParent();
        return folder != null && Files.isDirectory(folder) && !Files.isExecutable(folder);
    }

    String daemonName() {
        return daemonName;
    }

    String ask(String verb) throws IOException {
        return exchange(verb);
    }

    String ask(String verb, String group, String... options) throws IOException {
        var line = new StringBuilder(verb).append(' ').append(Encoder.word(group));
        for (String option : options) {
            line.append(' ').append(Encoder.word(option));
        }
        return exchange(line.toString());
    }

    private String exchange(String line) throws IOException {
        byte[] request = Encoder.line(line);
        Inbox.AwaitedReply reply;
        writing.lock();
        try {
            reply = inbox.expectReply();
            encoder.request(request);
        } finally {
            writing.unlock();
        }
        inbox.await(reply, Long.MAX_VALUE);
        return reply.text();
    }

    void send(String group, ByteBuffer payload, boolean flush) throws IOException {
        inbox.checkSending(group);
        writing.lock();
        try {
            encoder.message(group, payload);
            if (flush) {
                encoder.flush();
            }
        } finally {
            writing.unlock();
        }
    }

    void flush() throws IOException {
        writing.lock();
        try {
            encoder.flush();
        } finally {
            writing.unlock();
        }
    }

    /** A refused message is reported in preference to the refused FINISH that it causes. */
    String finish(String verb, String group, String... options) throws IOException {
        String reply;
        try {
            reply = ask(verb, group, options);
        } catch (TreecastException e) {
            inbox.throwRefusal(group);
            throw e;
        }
        inbox.throwRefusal(group);
        return reply;
    }

    /** Writes a request that has no reply. */
    void tell(String line) throws IOException {
        writing.lock();
        try {
            encoder.request(Encoder.line(line));
        } finally {
            writing.unlock();
        }
    }

    @Nullable
    Event receive(long timeoutNanos) throws IOException {
        return inbox.take(timeoutNanos);
    }

    void close() throws IOException {
        try {
            // A writer that holds the lock may be blocked for long, and closing is the way to stop it.
            if (writing.tryLock()) {
                try {
                    encoder.flush();
                } finally {
                    writing.unlock();
                }
            }
            inbox.throwAnyRefusal();
        } finally {
            inbox.close();
            channel.close();
        }
    }
}
