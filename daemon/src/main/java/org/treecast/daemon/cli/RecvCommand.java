package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/** {@code recv}. Output is buffered only while more is already waiting. A stream is confirmed once it is written. */
final class RecvCommand {
    private static final int BUFFER_BYTES = 256 << 10;

    /**
     * The size of a pipe's buffer. Even with a slow reader a write then ends every few seconds, so keepalives go out.
     */
    private static final int WRITE_BYTES = 64 << 10;

    private static final long KEEPALIVE_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(250);
    private static final byte[] NEWLINE = {'\n'};

    private final Treecast daemon;
    private final String group;
    private final Stdio stdio;
    private final ProgressLine progress;
    private final boolean lines;
    private final boolean once;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES);
    private final FirstStream first = new FirstStream();

    /** The senders that have begun and not ended. */
    private final Set<String> open = new LinkedHashSet<>();

    private boolean warnedOfOverlap;
    private long lastKeepaliveNs = System.nanoTime();

    private RecvCommand(Treecast daemon, Arguments arguments, Stdio stdio, ProgressLine progress) throws Problem {
        this.daemon = daemon;
        this.stdio = stdio;
        this.progress = progress;
        group = arguments.group();
        lines = arguments.has(Flag.LINES);
        once = arguments.has(Flag.ONCE);
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        // Wrong usage is refused before the daemon is looked for.
        arguments.group();
        try (Treecast daemon = arguments.connect();
                var progress = new ProgressLine(stdio, "received", 0)) {
            if (!stdio.outIsTerminal()) {
                progress.show();
            }
            var command = new RecvCommand(daemon, arguments, stdio, progress);
            progress.note("joining");
            new DaemonAccess(arguments, stdio).join(daemon, command.group);
            progress.note("waiting for a sender");
            command.receive();
            progress.succeed("");
        } catch (Stdio.ClosedPipe e) {
            throw arguments.has(Flag.ONCE) ? new Stdio.ClosedPipe(1) : e;
        }
    }

    private void receive() throws IOException, Problem {
        try {
            while (!(once && first.hasEnded())) {
                Optional<Event> waiting = daemon.receive(Duration.ZERO);
                if (waiting.isEmpty()) {
                    flush();
                }
                on(waiting.isEmpty() ? daemon.receive() : waiting.get());
            }
        } finally {
            flush();
        }
        first.requireWhole();
    }

    private void on(Event event) throws IOException, Problem {
        if (event instanceof Event.Message message) {
            onMessage(message);
        } else if (event instanceof Event.Gap gap) {
            if (first.onGap(gap) || !once) {
                flush();
                stdio.warn("gap: missed " + describe(gap));
            }
        } else if (event instanceof Event.End end) {
            open.remove(end.sender());
            boolean written = first.onEnd(end) || !once;
            flush();
            sendIgnoringFailure(() -> daemon.confirm(group, end.sender(), written));
        } else if (event instanceof Event.Closed closed) {
            throw Problem.failure(closed.reason());
        }
    }

    private static String describe(Event.Gap gap) {
        if (gap.sender().startsWith("?/")) {
            return "whole streams while this daemon was cut off";
        }
        return "message" + (gap.first() == gap.last() ? " " + gap.first() : "s " + gap.first() + " to " + gap.last())
                + " from " + gap.sender();
    }

    private void onMessage(Event.Message message) throws IOException, Problem {
        boolean isFirst = first.onMessage(message);
        boolean begins = open.add(message.sender());
        if (once && !isFirst) {
            if (begins) {
                stdio.warn(message.sender() + " sends too, and is ignored: --once keeps to the first sender");
                sendIgnoringFailure(() -> daemon.confirm(group, message.sender(), false));
            }
            return;
        }
        if (!once && !lines && open.size() > 1 && !warnedOfOverlap) {
            warnedOfOverlap = true;
            stdio.warn(open.iterator().next() + " and " + message.sender() + " send at once, and their bytes are"
                    + " mixed; use --once or --lines, or give each sender its own group");
        }
        if (stdio.outIsTerminal() && isBinary(message.payload())) {
            throw Problem.failure(message.sender() + " sends binary data, which would garble this terminal; write it"
                    + " to a file with '> FILE', or show it all the same with '| cat'");
        }
        write(message.payload());
        if (lines) {
            write(NEWLINE);
        }
    }

    /** Text has no control characters but those from BEL to CR, and ESC for its colours. */
    private static boolean isBinary(byte[] payload) {
        for (byte each : payload) {
            if (each >= 0 && each < ' ' && (each < 0x07 || each > '\r') && each != 0x1b) {
                return true;
            }
        }
        return false;
    }

    private void write(byte[] bytes) throws IOException {
        for (int from = 0; from < bytes.length; ) {
            int count = Math.min(bytes.length - from, buffer.remaining());
            buffer.put(bytes, from, count);
            from += count;
            if (!buffer.hasRemaining()) {
                flush();
            }
        }
    }

    private void flush() throws IOException {
        int filled = buffer.position();
        if (filled == 0) {
            return;
        }
        progress.note("");
        progress.add(filled);
        try {
            for (int from = 0; from < filled; from += WRITE_BYTES) {
                stdio.write(buffer.slice(from, Math.min(WRITE_BYTES, filled - from)));
                if (System.nanoTime() - lastKeepaliveNs >= KEEPALIVE_INTERVAL_NS) {
                    lastKeepaliveNs = System.nanoTime();
                    sendIgnoringFailure(() -> daemon.confirmReading(group));
                }
            }
        } finally {
            buffer.clear();
        }
    }

    private interface ConfirmCall {
        void send() throws IOException;
    }

    /** If the daemon has gone, what it sent before is still to be written. The next receive then reports it. */
    private static void sendIgnoringFailure(ConfirmCall confirmation) {
        try {
            confirmation.send();
        } catch (IOException gone) {
            return;
        }
    }
}
