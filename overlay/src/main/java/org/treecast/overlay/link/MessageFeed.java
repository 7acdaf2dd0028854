package org.treecast.overlay.link;

import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Queue;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.uplink.LinkQueue;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame.Routed;

/** Control messages that wait for a turn on the uplink, in order. Their sender bounds them. */
final class MessageFeed implements Feed {
    private final Environment env;
    private final LinkQueue queue;
    private final Flow flow;
    private final Queue<Routed> frames = new ArrayDeque<>(2);
    private long bytes;

    MessageFeed(Environment env, LinkQueue queue, Flow.Priority priority) {
        this.flow = new Flow(priority);
        this.env = env;
        this.queue = queue;
    }

    long bytes() {
        return bytes;
    }

    /** Whether the connection has taken all, down to the last fragment. */
    boolean isDrained() {
        return frames.isEmpty() && !queue.hasUnfinished(this, flow);
    }

    void add(Routed frame) {
        frames.add(frame);
        bytes += frame.message().array().length;
        if (frames.size() == 1) {
            resume();
        }
    }

    /** Asks for turns again, after the queue has dropped its feeds. */
    void resume() {
        if (!frames.isEmpty()) {
            queue.enqueue(this, flow);
        }
    }

    @Override
    public boolean sendNext() {
        Routed frame = frames.remove();
        bytes -= frame.message().array().length;
        queue.send(
                Codec.encodeHead(frame, env.allocator()),
                Unpooled.wrappedBuffer(frame.message().array()));
        return !frames.isEmpty();
    }

    /** Drops what waits. Control messages are repeated by their authors. */
    void clear() {
        frames.forEach(frame -> env.count("messages_dropped_no_route"));
        frames.clear();
        bytes = 0;
    }
}
