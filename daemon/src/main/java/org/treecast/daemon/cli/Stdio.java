package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.locks.LockSupport;

/** The three standard streams. Standard error has a status line, which is drawn over and gives way to warnings. */
final class Stdio {
    private static final String ERASE_LINE = "\r\033[K";
    private static final int S_IFMT = 0xf000;
    private static final int S_IFIFO = 0x1000;
    private static final int S_IFSOCK = 0xc000;
    private static final long PAUSE_NS = 1_000_000;

    private final ReadableByteChannel in;
    private final WritableByteChannel out;
    private final PrintStream err;
    private final String terminals;
    private boolean statusShown;

    /** Whoever read standard output has gone, as {@code head} does. That is not worth a message. */
    static final class ClosedPipe extends IOException {
        private static final long serialVersionUID = 1;

        private final int exitCode;

        ClosedPipe(int exitCode) {
            this.exitCode = exitCode;
        }

        int exitCode() {
            return exitCode;
        }
    }

    /** @param terminals the numbers of the descriptors that are terminals, as in {@code "02"} */
    Stdio(ReadableByteChannel in, WritableByteChannel out, PrintStream err, String terminals) {
        this.in = in;
        this.out = out;
        this.err = err;
        this.terminals = terminals;
    }

    static Stdio ofProcess() {
        // Java cannot tell whether standard error alone is a terminal, so the launcher says.
        return new Stdio(
                new FileInputStream(FileDescriptor.in).getChannel(),
                new FileOutputStream(FileDescriptor.out).getChannel(),
                new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8),
                System.getProperty("treecast.terminals", ""));
    }

    ReadableByteChannel in() {
        return in;
    }

    boolean inIsTerminal() {
        return terminals.contains("0");
    }

    boolean outIsTerminal() {
        return terminals.contains("1");
    }

    boolean errIsTerminal() {
        return terminals.contains("2");
    }

    void print(String text) throws IOException {
        write(ByteBuffer.wrap(text.getBytes(UTF_8)));
    }

    void write(ByteBuffer bytes) throws IOException {
        try {
            while (bytes.hasRemaining()) {
                if (out.write(bytes) == 0) {
                    pause();
                }
            }
        } catch (IOException e) {
            throw outIsPipe()
                    ? new ClosedPipe(0)
                    : new IOException("cannot write to standard output (" + e.getMessage() + "); check where it goes");
        }
    }

    /** For a read or write that moved nothing: some parents, such as Node.js, leave their pipes non-blocking. */
    static void pause() {
        LockSupport.parkNanos(PAUSE_NS);
    }

    synchronized void warn(String text) {
        err.print((statusShown ? ERASE_LINE : "") + "treecast: " + printable(text) + "\n");
        statusShown = false;
    }

    /** Replaces the status line. */
    synchronized void status(String text) {
        err.print(ERASE_LINE + printable(text));
        statusShown = !text.isEmpty();
    }

    /** Replaces the status line with one that stays. */
    synchronized void finalStatus(String text) {
        err.print(ERASE_LINE + printable(text) + "\n");
        statusShown = false;
    }

    /** Keeps what came from a file or another host from breaking a line or steering the terminal. */
    static String printable(String text) {
        char[] chars = text.toCharArray();
        for (int i = 0; i < chars.length; i++) {
            if (Character.isISOControl(chars[i]) || Character.getType(chars[i]) == Character.FORMAT) {
                chars[i] = '?';
            }
        }
        return new String(chars);
    }

    /** Java gives EPIPE only as translated text, but it is the one way in which a write to a pipe fails. */
    private static boolean outIsPipe() {
        try {
            int type = (int) Files.getAttribute(Path.of("/dev/stdout"), "unix:mode") & S_IFMT;
            return type == S_IFIFO || type == S_IFSOCK;
        } catch (IOException unknown) {
            return false;
        }
    }
}
