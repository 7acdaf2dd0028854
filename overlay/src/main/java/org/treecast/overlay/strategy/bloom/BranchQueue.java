package org.treecast.overlay.strategy.bloom;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.Queue;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.Codec;

/** What waits for one link. When the link cannot keep up, its oldest frames are dropped, and no other link notices. */
final class BranchQueue implements Feed, Link.Watcher {

    private static final int OVERHEAD_BYTES = 256;

    private record Waiting(ByteBuf head, ByteBuf body, long since) {
        int bytes() {
            return OVERHEAD_BYTES + head.readableBytes() + body.readableBytes();
        }
    }

    private final Environment env;
    private final Flow flow = new Flow(Flow.Priority.LIVE);
    private final Link link;
    private final Link.Hold hold;
    private final Queue<Waiting> queue = new ArrayDeque<>();
    private long bytes;
    private boolean feeding;

    BranchQueue(Environment env, Link link) {
        this.env = env;
        this.link = link;
        this.hold = link.hold(this);
    }

    /** Takes over the buffers. The newest frame is kept whatever its size. */
    void send(ByteBuf head, ByteBuf body, long mostBytes) {
        var frame = new Waiting(head, body, env.now());
        queue.add(frame);
        bytes += frame.bytes();
        if (!link.isUp()) {
            onBroken();
            return;
        }
        long longest = env.settings().maxLag().toNanos() / 2;
        while ((bytes > mostBytes && queue.size() > 1) || env.now() - queue.element().since > longest) {
            drop("bloom_dropped_slow_branch");
        }
        if (head.getByte(head.readerIndex()) == (byte) Codec.BLOOM) {
            link.stir();
        }
        if (!feeding) {
            feeding = true;
            link.enqueue(this, flow);
        }
    }

    @Override
    public boolean sendNext() {
        Waiting frame = queue.poll();
        if (frame != null) {
            bytes -= frame.bytes();
            link.send(frame.head, frame.body);
        }
        feeding = !queue.isEmpty();
        return feeding;
    }

    @Override
    public boolean restsWhileIdle() {
        return true;
    }

    @Override
    public void onUp() {
        feeding = false;
    }

    @Override
    public void onBroken() {
        feeding = false;
        while (!queue.isEmpty()) {
            drop("bloom_dropped_no_link");
        }
    }

    void close() {
        onBroken();
        hold.release();
    }

    private void drop(String counter) {
        Waiting frame = queue.remove();
        bytes -= frame.bytes();
        frame.head.release();
        frame.body.release();
        env.count(counter);
    }
}
