package org.treecast.daemon.cli;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;

/** Cuts bytes into lines that end in LF or CRLF, or with the input. It does not decode them. */
final class LineSplitter {
    private final byte[] bytes = new byte[Treecast.MAX_MESSAGE_BYTES + "\r\n".length()];
    private final ByteBuffer space = ByteBuffer.wrap(bytes);
    private final ByteBuffer line = ByteBuffer.wrap(bytes);
    private int start;
    private int scanned;
    private long number;

    /** Where to put more input, once {@link #next} has returned null. It is never full. */
    ByteBuffer space() {
        if (start > 0) {
            space.flip().position(start).compact();
            scanned -= start;
            start = 0;
        }
        return space;
    }

    /**
     * The next line without its end, valid until the next call; null if no whole line is left.
     *
     * @param more whether more input may come
     */
    @Nullable
    ByteBuffer next(boolean more) throws Problem {
        int filled = space.position();
        while (scanned < filled && bytes[scanned] != '\n') {
            scanned++;
        }
        boolean ended = scanned < filled;
        int end = scanned > start && bytes[scanned - 1] == '\r' ? scanned - 1 : scanned;
        if (end - start > Treecast.MAX_MESSAGE_BYTES) {
            throw Problem.failure("line " + (number + 1) + " is longer than a message's 1 MiB; send without --lines");
        }
        if (!ended && (more || start == filled)) {
            return null;
        }
        line.limit(end).position(start);
        scanned += ended ? 1 : 0;
        start = scanned;
        number++;
        return line;
    }
}
