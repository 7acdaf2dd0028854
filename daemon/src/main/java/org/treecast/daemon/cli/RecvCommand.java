package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/** {@code recv}. Output is buffered only while more is already waiting. */
final class RecvCommand {
    private static final int BUFFER_BYTES = 256 << 10;
    private static final byte[] NEWLINE = {'\n'};

    private final Stdio stdio;
    private final Progress progress;
    private final boolean lines;
    private final boolean once;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES);
    private final FirstStream first = new FirstStream();
    private boolean mixed;

    private RecvCommand(Arguments arguments, Stdio stdio, Progress progress) {
        this.stdio = stdio;
        this.progress = progress;
        lines = arguments.has(Flag.LINES);
        once = arguments.has(Flag.ONCE);
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String group = arguments.group();
        try (Treecast daemon = arguments.connect();
                var progress = new Progress(stdio, "received", 0)) {
            if (!stdio.outIsTerminal()) {
                progress.show();
            }
            progress.note("joining");
            daemon.join(group);
            progress.note("waiting for a sender");
            new RecvCommand(arguments, stdio, progress).receive(daemon);
            progress.succeed();
        } catch (Stdio.ClosedPipe e) {
            throw arguments.has(Flag.ONCE) ? new Stdio.ClosedPipe(1) : e;
        }
    }

    private void receive(Treecast daemon) throws IOException, Problem {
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
            if (!first.onMessage(message) && once && !lines && !mixed) {
                mixed = true;
                stdio.warn(message.sender() + " sends too, and its bytes are mixed in; give each sender its own group");
            }
            write(message.payload());
            if (lines) {
                write(NEWLINE);
            }
        } else if (event instanceof Event.Gap gap) {
            first.onGap(gap);
            flush();
            String which = gap.first() == gap.last() ? " " + gap.first() : "s " + gap.first() + " to " + gap.last();
            stdio.warn("gap: missed message" + which + " from " + gap.sender());
        } else if (event instanceof Event.End end) {
            first.onEnd(end);
        } else if (event instanceof Event.Closed closed) {
            throw Problem.failure(closed.reason());
        }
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
        if (buffer.position() > 0) {
            progress.note("");
            progress.add(buffer.position());
            try {
                stdio.write(buffer.flip());
            } finally {
                buffer.clear();
            }
        }
    }
}
