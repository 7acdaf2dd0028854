package org.treecast.overlay.stream;

import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.wire.BatchHeader;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.ConnectAck;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Missing;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.Frame.StandbyHint;
import org.treecast.overlay.wire.Handlers;
import org.treecast.overlay.wire.MalformedException;

/** Gives each tree edge a label, as MPLS does its paths, and hands each labelled frame to its edge. */
final class LabelTable {
    /** What a label stands for: an edge, or the feed from a standby parent. */
    interface Labelled {
        Link link();

        void onFrame(Frame frame);

        /** Takes over the batch. */
        void onBatch(long stream, Batch batch);
    }

    private final Environment env;
    private final Map<Integer, Labelled> edges = new HashMap<>();
    private int lastLabel;

    LabelTable(Environment env) {
        this.env = env;
    }

    /** Takes the labelled frames that come over these links. */
    void serve(Links links) {
        links.handleRaw(Codec.BATCH, this::onBatch);
        links.handleRaw(Codec.TIMED_BATCH, this::onBatch);
        Handlers<Link, Frame> frames = links.frames();
        frames.on(ConnectAck.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Disconnect.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Open.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Need.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Ack.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Receipts.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Missing.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(StandbyHint.class, (link, frame) -> onFrame(link, frame.label(), frame));
        frames.on(Mark.class, (link, frame) -> onFrame(link, frame.label(), frame));
    }

    /** A label is not used again for two billion edges, so a frame for an old edge finds none. */
    <T extends Labelled> T register(IntFunction<T> withLabel) {
        do {
            lastLabel = (lastLabel + 1) & Integer.MAX_VALUE;
        } while (edges.containsKey(lastLabel));
        int label = lastLabel;
        T edge = withLabel.apply(label);
        edges.put(label, edge);
        return edge;
    }

    void unregister(int label) {
        edges.remove(label);
    }

    private @Nullable Labelled find(Link link, int label) {
        Labelled edge = edges.get(label);
        if (edge == null || edge.link() != link) {
            env.count("frames_for_closed_edge");
            return null;
        }
        link.stir();
        return edge;
    }

    private void onFrame(Link link, int label, Frame frame) {
        Labelled edge = find(link, label);
        if (edge != null) {
            edge.onFrame(frame);
        } else if (frame instanceof ConnectAck ack) {
            link.send(new Disconnect(ack.parent().label(), Frame.Parting.LOST));
        }
    }

    private void onBatch(Link link, ByteBuf frame) {
        if (!BatchHeader.begins(frame)) {
            throw new MalformedException("a batch cut short");
        }
        long first = BatchHeader.first(frame);
        int count = BatchHeader.count(frame);
        if (first < 1 || count < 1 || first + count < 0) {
            throw new MalformedException("a batch with impossible numbers");
        }
        Labelled edge = find(link, BatchHeader.label(frame));
        if (edge != null) {
            long stream = BatchHeader.stream(frame);
            boolean timed = BatchHeader.isTimed(frame);
            // With no time given, all that is known is that it has crossed this link.
            long takenAt = timed ? link.fromPeerClock(BatchHeader.takenAt(frame)) : env.now() - link.oneWayNanos();
            ByteBuf body = frame.skipBytes(timed ? BatchHeader.TIMED_BYTES : BatchHeader.BYTES)
                    .retain();
            edge.onBatch(stream, Batch.messages(first, first + count, body, takenAt, env.now()));
        }
    }
}
