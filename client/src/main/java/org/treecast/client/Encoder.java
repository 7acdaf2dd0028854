package org.treecast.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.WritableByteChannel;

/** Writes requests and messages through one buffer. For one thread at a time. */
final class Encoder {
    private static final int BUFFER_BYTES = 128 << 10;
    private static final int MAX_LINE_BYTES = 1024;
    private static final int MAX_WORD_BYTES = 512;

    private final WritableByteChannel channel;
    private final Inbox inbox;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES);
    private boolean sends;
    private String lastGroup = "-";
    private byte[] lastPrefix = prefix(lastGroup);

    Encoder(WritableByteChannel channel, Inbox inbox) {
        this.channel = channel;
        this.inbox = inbox;
    }

    /** Refuses only what would break the framing. What a word may mean is the daemon's to judge. */
    static String word(String text) {
        boolean fits = !text.isEmpty() && text.length() <= MAX_WORD_BYTES;
        for (int i = 0; fits && i < text.length(); i++) {
            fits = text.charAt(i) > ' ' && text.charAt(i) <= '~';
        }
        if (!fits) {
            throw new IllegalArgumentException("'" + text.substring(0, Math.min(text.length(), 80))
                    + "' will not do as a group or an option; use one short word of ASCII, with no spaces");
        }
        return text;
    }

    static byte[] line(String text) {
        if (text.length() >= MAX_LINE_BYTES) {
            throw new IllegalArgumentException("a request holds at most " + MAX_LINE_BYTES + " bytes; shorten it");
        }
        return (text + "\n").getBytes(US_ASCII);
    }

    void request(byte[] line) throws IOException {
        makeRoom(line.length);
        buffer.put(line);
        flush();
    }

    void message(String group, ByteBuffer payload) throws IOException {
        int length = payload.remaining();
        if (length > Treecast.MAX_MESSAGE_BYTES) {
            throw new IllegalArgumentException(
                    "a message of " + length + " bytes exceeds " + Treecast.MAX_MESSAGE_BYTES + "; split it");
        }
        sends = true;
        if (!group.equals(lastGroup)) {
            lastPrefix = prefix(group);
            lastGroup = group;
        }
        makeRoom(MAX_LINE_BYTES);
        buffer.put(lastPrefix);
        putDecimal(length);
        buffer.put((byte) '\n');
        for (int from = payload.position(); from < payload.limit(); ) {
            makeRoom(1);
            int count = Math.min(payload.limit() - from, buffer.remaining());
            buffer.put(buffer.position(), payload, from, count).position(buffer.position() + count);
            from += count;
        }
        makeRoom(1);
        buffer.put((byte) '\n');
    }

    void flush() throws IOException {
        if (buffer.position() == 0) {
            return;
        }
        buffer.flip();
        // The daemon holds back only a connection that sends, and only then must the reader go on meanwhile.
        if (sends) {
            inbox.onBlocking();
        }
        try {
            while (buffer.hasRemaining()) {
                channel.write(buffer);
            }
        } catch (ClosedByInterruptException e) {
            throw e;
        } catch (IOException e) {
            throw inbox.explain(e);
        } finally {
            if (sends) {
                inbox.onUnblocked();
            }
            buffer.clear();
        }
    }

    private void makeRoom(int bytes) throws IOException {
        if (buffer.remaining() < bytes) {
            flush();
        }
    }

    private void putDecimal(int number) {
        if (number >= 10) {
            putDecimal(number / 10);
        }
        buffer.put((byte) ('0' + number % 10));
    }

    private static byte[] prefix(String group) {
        return ("SEND " + word(group) + " ").getBytes(US_ASCII);
    }
}
