package org.treecast.overlay.stream.forward;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.SessionLane;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.Frame;
import org.treecast.probes.RttEstimate;

/** The path over a daemon's link, or over the lane beside it. */
public final class LinkPath implements NeighbourPath {
    /** A lane that carries a stream with a latency is never silent for longer than this part of the latency. */
    private static final long PULSES_PER_LATENCY = 16;

    private static final long SHORTEST_PULSE = millis(8);

    private final Environment env;
    private final Participation member;
    private final Link.Hold hold;
    private final Link link;
    private final Flow flow;
    private final int label;
    private final long openedAt;
    private final Consumer<Batch> meter;
    private @Nullable SessionLane lane;

    /** @param meter is shown each batch of messages that is sent */
    public LinkPath(
            Environment env, Participation member, Link.Hold hold, Flow flow, int label, Consumer<Batch> meter) {
        this.env = env;
        this.member = member;
        this.hold = hold;
        this.link = hold.link();
        this.flow = flow;
        this.label = label;
        this.openedAt = env.now();
        this.meter = meter;
        reroute();
    }

    @Override
    public boolean reroute() {
        hold.setWantsLane(flow.isTimed());
        SessionLane before = lane;
        lane = link.laneFor(flow);
        return lane != before;
    }

    @Override
    public int label() {
        return label;
    }

    @Override
    public long openedAt() {
        return openedAt;
    }

    @Override
    public void enqueue(Feed feed) {
        if (lane == null) {
            link.enqueue(feed, flow);
        } else if (lane.isUp()) {
            lane.enqueue(feed, flow);
        }
    }

    @Override
    public void sendMessages(long stream, Batch batch) {
        long latency = member.latencyNanos();
        ByteBuf head = latency > 0 && link.supports(Feature.TIMING)
                ? BatchHeader.writeTimed(env.allocator(), label, stream, batch.first, batch.count(), batch.takenAt)
                : BatchHeader.write(env.allocator(), label, stream, batch.first, batch.count());
        ByteBuf body = batch.body.retainedDuplicate();
        link.onBatchSent(body.readableBytes());
        link.stir();
        if (lane == null) {
            link.send(head, body);
        } else if (latency > 0) {
            lane.sendBy(batch.takenAt + latency, Math.max(latency / PULSES_PER_LATENCY, SHORTEST_PULSE), head, body);
        } else {
            lane.send(head, body);
        }
        meter.accept(batch);
    }

    @Override
    public void send(Frame frame) {
        link.stir();
        link.send(frame);
    }

    @Override
    public long queueingNanos() {
        RttEstimate rtt = link.rtt();
        return rtt == null || lane != null || link.unsentBytes() <= 0 ? 0 : rtt.queueing();
    }

    @Override
    public long oneWayNanos() {
        return link.oneWayNanos();
    }

    @Override
    public boolean isLane() {
        return lane != null;
    }
}
