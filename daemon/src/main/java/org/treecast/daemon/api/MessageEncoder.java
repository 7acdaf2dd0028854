package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.GroupRef;

/** Turns batches into {@code MSG} events. Receivers that get a batch in one loop turn share one encoding of it. */
final class MessageEncoder {
    private record EncodingKey(GroupRef spelling, String sender, long first, int count) {}

    private final Loop loop;
    private final Runnable forget = this::forget;
    private final Map<EncodingKey, ByteBuf> encodedThisTurn = new HashMap<>();
    private final MessageLine line = new MessageLine();

    MessageEncoder(Loop loop) {
        this.loop = loop;
    }

    /** The events for the arguments of {@code Receiver.onMessages}, in a buffer that the caller releases. */
    ByteBuf encode(GroupRef spelling, String sender, long first, int count, ByteBuf messages) {
        if (encodedThisTurn.isEmpty()) {
            loop.atEndOfTurn(forget);
        }
        EncodingKey batch = new EncodingKey(spelling, sender, first, count);
        ByteBuf events = encodedThisTurn.get(batch);
        if (events == null) {
            events = write(batch, messages.nioBuffer());
            encodedThisTurn.put(batch, events);
        }
        return events.retainedDuplicate();
    }

    /** Works on NIO views, whose bounds checks cost less than those of a {@code ByteBuf}. */
    private ByteBuf write(EncodingKey batch, ByteBuffer messages) {
        line.start(batch.spelling().toString(), batch.sender(), batch.first());
        int longestLine = line.longest(batch.first() + batch.count(), messages.remaining());
        int capacity = messages.remaining() + batch.count() * (longestLine + 1 - Integer.BYTES);
        ByteBuf events = loop.allocator().directBuffer(capacity);
        ByteBuffer out = events.nioBuffer(0, capacity).slice();
        int from = messages.position();
        int to = 0;
        for (int left = batch.count(); left > 0; left--) {
            int length = messages.getInt(from);
            from += Integer.BYTES;
            to = line.writeNext(out, to, length);
            out.put(to, messages, from, length).put(to + length, (byte) '\n');
            from += length;
            to += length + 1;
        }
        return events.writerIndex(to);
    }

    private void forget() {
        encodedThisTurn.values().forEach(ByteBuf::release);
        encodedThisTurn.clear();
    }
}
