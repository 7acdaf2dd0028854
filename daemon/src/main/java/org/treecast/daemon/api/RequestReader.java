package org.treecast.daemon.api;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Refusal.Code;

/**
 * Cuts a connection's input into lines and messages. A message is handed on where it was read; only one that is split
 * between reads is copied.
 */
final class RequestReader {
    static final int MAX_LINE_BYTES = 1024;

    /** Takes the requests. A call that returns false is repeated by the next {@link #drain}. */
    interface RequestSink {
        /** Any line that is neither blank nor a {@code SEND}. */
        boolean onLine(List<String> words);

        /** @param group as it was written, and the same object for a run of messages to one group */
        boolean onMessage(String group, ByteBuf source, int index, int length);

        /**
         * The last call: all further input is discarded.
         *
         * @param sendGroup the group, if the request was a {@code SEND}
         */
        void onFramingLost(@Nullable String sendGroup, Refusal reason);
    }

    private enum ReaderState {
        LINE,
        PAYLOAD,
        PAYLOAD_END,
        NOTHING
    }

    private final ByteBufAllocator allocator;
    private final RequestSink sink;
    private final ArrayDeque<ByteBuf> chunks = new ArrayDeque<>();
    private final byte[] line = new byte[MAX_LINE_BYTES + 1];
    private ReaderState expecting = ReaderState.LINE;
    private int lineBytes;
    private SendHeader header = new SendHeader("SEND", "-");
    private int payloadBytes;
    private boolean sawReturn;
    private @Nullable ByteBuf splitPayload;

    RequestReader(ByteBufAllocator allocator, RequestSink sink) {
        this.allocator = allocator;
        this.sink = sink;
    }

    /** Takes over the buffer. The caller bounds what is held, by not reading until {@link #isDrained}. */
    void add(ByteBuf chunk) {
        chunks.add(chunk);
    }

    /** Whether the sink has taken every whole request. */
    boolean isDrained() {
        return chunks.isEmpty();
    }

    /** Whether it discards all input, because the framing was lost or it was closed. */
    boolean isDiscarding() {
        return expecting == ReaderState.NOTHING;
    }

    /** Whether the input so far stops in the middle of a request. */
    boolean isMidRequest() {
        return expecting != ReaderState.NOTHING && (expecting != ReaderState.LINE || lineBytes > 0);
    }

    /** Offers requests to the sink until it declines one or none is left. */
    void drain() {
        while (!chunks.isEmpty() && read(chunks.element())) {
            chunks.remove().release();
        }
    }

    /** Discards what is held. */
    void close() {
        expecting = ReaderState.NOTHING;
        releaseSplitPayload();
        drain();
    }

    /** False if the sink declined a request, whose last byte is then still unread. */
    private boolean read(ByteBuf chunk) {
        ByteBuffer view = chunk.nioBuffer(0, chunk.writerIndex()).order(SendHeader.ORDER);
        boolean taken = true;
        while (taken && chunk.isReadable()) {
            taken = switch (expecting) {
                case LINE -> (lineBytes > 0 || readRun(chunk, view)) && readLine(chunk);
                case PAYLOAD -> readPayload(chunk);
                case PAYLOAD_END -> readPayloadEnd(chunk);
                case NOTHING -> {
                    chunk.skipBytes(chunk.readableBytes());
                    yield true;
                }
            };
        }
        return taken;
    }

    /** The fast path: whole messages to the same group as the one before. */
    private boolean readRun(ByteBuf chunk, ByteBuffer view) {
        SendHeader run = header;
        int index = chunk.readerIndex();
        boolean taken = true;
        while (taken) {
            int start = run.match(view, index);
            int end = start + run.length();
            if (start < 0 || end >= view.limit() || view.get(end) != '\n') {
                break;
            }
            taken = sink.onMessage(run.group(), chunk, start, run.length());
            index = taken ? end + 1 : index;
        }
        chunk.readerIndex(index);
        return taken;
    }

    private boolean readLine(ByteBuf chunk) {
        int beforeNewline = chunk.bytesBefore((byte) '\n');
        int count = beforeNewline < 0 ? chunk.readableBytes() : beforeNewline;
        int kept = Math.min(count, line.length - lineBytes);
        chunk.readBytes(line, lineBytes, kept);
        lineBytes += kept;
        int textBytes = lineBytes > 0 && line[lineBytes - 1] == '\r' ? lineBytes - 1 : lineBytes;
        if (kept < count || textBytes > MAX_LINE_BYTES) {
            loseFraming(
                    null,
                    Code.TOO_LARGE,
                    "the line is over " + MAX_LINE_BYTES + " bytes; end each request with a newline");
        } else if (beforeNewline >= 0) {
            List<String> words = words(textBytes);
            if (!words.isEmpty() && Verb.SEND.name().equalsIgnoreCase(words.get(0))) {
                beginMessage(words);
            } else if (!words.isEmpty() && !sink.onLine(words)) {
                return false;
            }
            chunk.skipBytes(1);
            lineBytes = 0;
        }
        return true;
    }

    private List<String> words(int textBytes) {
        List<String> words = new ArrayList<>(3);
        int start = 0;
        for (int at = 0; at <= textBytes; at++) {
            if (at == textBytes || line[at] == ' ' || line[at] == '\t') {
                if (at > start) {
                    words.add(new String(line, start, at - start, ISO_8859_1));
                }
                start = at + 1;
            }
        }
        return words;
    }

    private void beginMessage(List<String> words) {
        String group = words.size() > 1 ? words.get(1) : "-";
        int length = words.size() == 3 ? parseLength(words.get(2)) : -1;
        if (length < 0) {
            loseFraming(group, Code.SYNTAX, "the length is not a count of bytes; write " + Verb.SEND.usage());
        } else if (length > Multicast.MAX_MESSAGE_BYTES) {
            loseFraming(
                    group,
                    Code.TOO_LARGE,
                    "a message holds at most " + Multicast.MAX_MESSAGE_BYTES + " bytes; split it");
        } else {
            if (!header.group().equals(group)) {
                header = new SendHeader(words.get(0), group);
            }
            payloadBytes = length;
            expecting = ReaderState.PAYLOAD;
        }
    }

    /** -1 for anything but digits. Numbers past the largest message are not told apart. */
    private static int parseLength(String digits) {
        int length = 0;
        for (int at = 0; at < digits.length(); at++) {
            char digit = digits.charAt(at);
            if (digit < '0' || digit > '9') {
                return -1;
            }
            length = Math.min(length * 10 + digit - '0', Multicast.MAX_MESSAGE_BYTES + 1);
        }
        return length;
    }

    private boolean readPayload(ByteBuf chunk) {
        if (splitPayload == null) {
            int start = chunk.readerIndex();
            if (chunk.readableBytes() > payloadBytes && chunk.getByte(start + payloadBytes) == '\n') {
                return deliver(chunk, start, chunk, payloadBytes + 1);
            }
            splitPayload = allocator.directBuffer(payloadBytes, payloadBytes);
        }
        splitPayload.writeBytes(chunk, Math.min(chunk.readableBytes(), splitPayload.writableBytes()));
        if (!splitPayload.isWritable()) {
            expecting = ReaderState.PAYLOAD_END;
            sawReturn = false;
        }
        return true;
    }

    private boolean readPayloadEnd(ByteBuf chunk) {
        byte next = chunk.getByte(chunk.readerIndex());
        if (next == '\n') {
            return deliver(requireNonNull(splitPayload), 0, chunk, 1);
        }
        if (next == '\r' && !sawReturn) {
            sawReturn = true;
            chunk.skipBytes(1);
        } else {
            loseFraming(header.group(), Code.SYNTAX, "no newline follows the payload; give its exact length in bytes");
        }
        return true;
    }

    private boolean deliver(ByteBuf payload, int index, ByteBuf chunk, int consumedBytes) {
        if (!sink.onMessage(header.group(), payload, index, payloadBytes)) {
            return false;
        }
        chunk.skipBytes(consumedBytes);
        releaseSplitPayload();
        expecting = ReaderState.LINE;
        return true;
    }

    private void loseFraming(@Nullable String sendGroup, Code code, String text) {
        expecting = ReaderState.NOTHING;
        releaseSplitPayload();
        sink.onFramingLost(sendGroup, new Refusal(code, text));
    }

    private void releaseSplitPayload() {
        if (splitPayload != null) {
            splitPayload.release();
            splitPayload = null;
        }
    }
}
