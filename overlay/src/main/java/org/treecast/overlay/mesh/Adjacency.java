package org.treecast.overlay.mesh;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.probes.RttEstimate;

/** One link of the mesh: what it costs, and the frames in transit that wait for it. Their tunnels take turns. */
final class Adjacency implements Link.Watcher, Feed {
    /**
     * Each tunnel's window bounds what it can queue here. Past this, frames are dropped and their tunnels redialled.
     */
    private static final long MAX_QUEUED_BYTES = 32 << 20;

    /** A cost must change by this share, and by this much, to be worth telling everybody. */
    private static final double MIN_CHANGE_SHARE = 0.2;

    private static final int MIN_CHANGE_MICROS = 2000;

    /** A direction that loses a tenth of its packets costs twice as much. */
    private static final double LOSS_WEIGHT = 10;

    /** Added to each way out of a metered host, so that no route passes through it while there is another. */
    private static final int METERED_MICROS = 1_000_000;

    private record QueuedFrame(ByteBuf head, ByteBuf body) {
        int bytes() {
            return head.readableBytes() + body.readableBytes();
        }

        void release() {
            head.release();
            body.release();
        }
    }

    /** A daemon on the way cannot tell live frames from others. */
    private final Flow flow = new Flow(Flow.Priority.RELIABLE);

    private final Link link;
    private final Environment env;
    private final Runnable onBroken;
    private final Link.Hold hold;
    private final LinkStateFeed linkStates;
    private final Map<Long, Queue<QueuedFrame>> queues = new LinkedHashMap<>();
    private long queuedBytes;
    private int costMicros = -1;
    private boolean feeding;
    private boolean broken;

    Adjacency(Environment env, Link link, Runnable onBroken) {
        this.env = env;
        this.link = link;
        this.onBroken = onBroken;
        this.hold = link.hold(this);
        this.linkStates = new LinkStateFeed(env, link);
    }

    Link link() {
        return link;
    }

    /** Whether frames may have been lost on it. It is then replaced. */
    boolean isBroken() {
        return broken;
    }

    /** The cost of this direction. Each end gives its own, so routes may be asymmetric. */
    int costMicros() {
        RttEstimate rtt = link.rtt();
        int measured = rtt == null
                ? Math.max(0, costMicros)
                : (int) (rtt.minimum() / 1e3 * (1 + LOSS_WEIGHT * link.lossRate()));
        if (costMicros < 0
                || Math.abs(measured - costMicros) > Math.max(MIN_CHANGE_MICROS, MIN_CHANGE_SHARE * costMicros)) {
            costMicros = measured;
        }
        return costMicros + (env.settings().metered() ? METERED_MICROS : 0);
    }

    void tell(LinkState state) {
        linkStates.add(state);
    }

    /** Takes over the buffers. */
    void carry(long tunnel, ByteBuf head, ByteBuf body) {
        QueuedFrame frame = new QueuedFrame(head, body);
        if (broken || queuedBytes > MAX_QUEUED_BYTES) {
            env.count(broken ? "transit_dropped_no_link" : "transit_dropped_queue_full");
            frame.release();
            return;
        }
        queuedBytes += frame.bytes();
        queues.computeIfAbsent(tunnel, unused -> new ArrayDeque<>(2)).add(frame);
        if (!feeding) {
            feeding = true;
            link.enqueue(this, flow);
        }
    }

    void discard(long tunnel) {
        Queue<QueuedFrame> frames = queues.remove(tunnel);
        if (frames != null) {
            for (QueuedFrame frame : frames) {
                env.count("transit_for_closed_tunnel");
                queuedBytes -= frame.bytes();
                frame.release();
            }
        }
    }

    @Override
    public boolean sendNext() {
        if (!queues.isEmpty()) {
            long tunnel = queues.keySet().iterator().next();
            Queue<QueuedFrame> frames = requireNonNull(queues.remove(tunnel));
            QueuedFrame frame = frames.remove();
            if (!frames.isEmpty()) {
                queues.put(tunnel, frames);
            }
            queuedBytes -= frame.bytes();
            link.send(frame.head, frame.body);
        }
        feeding = !queues.isEmpty();
        return feeding;
    }

    @Override
    public boolean restsWhileIdle() {
        return true;
    }

    @Override
    public void onBroken() {
        broken = true;
        onBroken.run();
    }

    void checkInvariants() {
        check(broken || link.isUp(), "an adjacency whose link is down is marked as broken");
        check(queues.isEmpty() ? queuedBytes == 0 : feeding, "frames in transit are counted, and wait for the link");
    }

    void close() {
        broken = true;
        hold.release();
        queues.values().forEach(frames -> frames.forEach(QueuedFrame::release));
        queues.clear();
    }
}
