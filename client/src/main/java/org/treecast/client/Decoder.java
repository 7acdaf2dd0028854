package org.treecast.client;

import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The reading thread: turns what the daemon says into replies and events, until the connection ends. */
final class Decoder implements Runnable {
    private static final int BUFFER_BYTES = 256 << 10;
    private static final String VERSION = "1";

    private final ReadableByteChannel channel;
    private final Inbox inbox;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES).limit(0);
    private final Line line = new Line();
    /** The events of one read, handed over together so that the receiver is woken once. */
    private final List<Event> decoded = new ArrayList<>();

    private String group = "";
    private String sender = "";

    Decoder(ReadableByteChannel channel, Inbox inbox) {
        this.channel = channel;
        this.inbox = inbox;
    }

    @Override
    public void run() {
        try (channel) {
            IOException cause = new IOException("the thread that reads from the daemon died; give Java a larger heap");
            try {
                readGreeting();
                while (true) {
                    readItem();
                }
            } catch (IOException e) {
                cause = e;
            } finally {
                inbox.add(decoded);
                inbox.fail(cause);
            }
        } catch (IOException closing) {
            inbox.fail(closing);
        }
    }

    private void readGreeting() throws IOException {
        switch (readLine()) {
            case "HELLO" -> {
                String version = line.word();
                if (!version.equals(VERSION)) {
                    throw new ProtocolException("the daemon speaks version " + version
                            + " of the local API, and this client version " + VERSION + "; upgrade the client");
                }
                inbox.answer(line.word(), null);
            }
            case "ERR" -> readError();
            default -> throw line.malformed();
        }
    }

    private void readItem() throws IOException {
        switch (readLine()) {
            case "MSG" -> decoded.add(new Event.Message(group(), sender(), line.number(), payload(line.number())));
            case "GAP" -> decoded.add(new Event.Gap(group(), sender(), line.number(), line.number()));
            case "END" ->
                decoded.add(new Event.End(group(), sender(), line.word().equals("done")));
            case "CLOSED" -> decoded.add(new Event.Closed(group(), line.word(), line.rest()));
            case "OK" -> {
                line.word();
                answer(line.rest(), null);
            }
            case "ERR" -> readError();
            default -> {
                // An event that a later daemon added.
            }
        }
    }

    private void readError() throws IOException {
        String verb = line.word();
        var refusal = new TreecastException(line.word(), line.rest());
        if (verb.equals("SEND")) {
            inbox.add(decoded);
            inbox.refuse(line.word(), refusal);
        } else {
            answer("", refusal);
        }
    }

    private void answer(String text, @Nullable TreecastException refusal) throws IOException {
        inbox.add(decoded);
        if (!inbox.answer(text, refusal)) {
            throw refusal == null ? line.malformed() : new IOException(refusal.getMessage());
        }
    }

    private String group() {
        group = line.word(group);
        return group;
    }

    private String sender() {
        sender = line.word(sender);
        return sender;
    }

    /** Returns the first word. */
    private String readLine() throws IOException {
        line.clear();
        while (!line.gather(buffer)) {
            fill();
        }
        return line.word("MSG");
    }

    private byte[] payload(long length) throws IOException {
        if (length > Treecast.MAX_MESSAGE_BYTES) {
            throw line.malformed();
        }
        byte[] payload = new byte[(int) length];
        for (int got = 0; got < payload.length; ) {
            fill();
            int count = Math.min(payload.length - got, buffer.remaining());
            buffer.get(payload, got, count);
            got += count;
        }
        fill();
        if (buffer.get() != '\n') {
            throw line.malformed();
        }
        return payload;
    }

    private void fill() throws IOException {
        if (buffer.hasRemaining()) {
            return;
        }
        inbox.add(decoded);
        buffer.clear().limit((int) Math.min(BUFFER_BYTES, inbox.awaitRoom()));
        try {
            if (channel.read(buffer) < 0) {
                throw new EOFException();
            }
        } catch (IOException e) {
            throw Inbox.hungUp(e);
        }
        buffer.flip();
    }
}
