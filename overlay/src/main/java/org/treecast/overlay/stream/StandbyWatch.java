package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.StreamEvent;
import org.treecast.overlay.lane.Lane;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.link.SessionLane;
import org.treecast.overlay.stream.NeighbourTable.TreeNeighbour;
import org.treecast.overlay.stream.Stream.StreamBranch;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features.Feature;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.StandbyHint;
import org.treecast.overlay.wire.Frame.StandbyRequest;

/**
 * Watches one stream with a latency for the death of the neighbour that brings it. That neighbour's own source is the
 * standby parent. It is kept warm, and asked for the stream after a silence that is short beside the latency.
 */
final class StandbyWatch {
    private static final long SILENCES_PER_LATENCY = 4;
    private static final long SHORTEST_SILENCE = millis(30);
    private static final long REQUEST_INTERVAL = StandbyFeeds.LEASE / 4;

    /** The longest usual pause shrinks by this fraction of the time that passes. */
    private static final long PAUSE_DECAY_DIVISOR = 16;

    /** The way from the standby parent. It carries batches only: acknowledgements on a cycle would never settle. */
    private final class StandbyLink implements LabelTable.Labelled {
        private final Link.Hold hold;
        private final int label;

        StandbyLink(Contact parent, int label) {
            this.hold = links.to(parent).hold(null);
            this.label = label;
            hold.setWantsLane(true);
        }

        @Override
        public Link link() {
            return hold.link();
        }

        /** A gap there need not be one here, so only the end of the stream is taken. */
        @Override
        public void onFrame(Frame frame) {
            if (frame instanceof Mark mark && mark.piece().kind().ends()) {
                onBatch(mark.stream(), Batch.of(mark.piece(), env));
            }
        }

        @Override
        public void onBatch(long id, Batch batch) {
            if (id == stream.log.name.id() && table.find(id) == stream) {
                env.count("standby_batches");
                stream.acceptInAnyOrder(batch, link(), null);
            } else {
                env.count("batches_for_unknown_stream");
                batch.body.release();
            }
        }
    }

    private final Environment env;
    private final String group;
    private final Links links;
    private final LabelTable labels;
    private final StreamTable table;
    private final Stream stream;

    /** The standby parents that neighbours have named, and the sources that this member has named to them. */
    private final Map<TreeNeighbour, Contact> hints = new HashMap<>(2);

    private final Map<TreeNeighbour, NodeId> told = new HashMap<>(2);
    private @Nullable TreeNeighbour source;
    private @Nullable StandbyLink standby;
    private long batchAt;
    private long usualPause;
    private long askedAt;

    StandbyWatch(Environment env, String group, Links links, LabelTable labels, StreamTable table, Stream stream) {
        this.env = env;
        this.group = group;
        this.links = links;
        this.labels = labels;
        this.table = table;
        this.stream = stream;
        this.batchAt = env.now() - Lane.PULSE_TIME;
        this.askedAt = env.now() - StandbyFeeds.LEASE;
    }

    static long silence(long latencyNanos) {
        return Math.max(latencyNanos / SILENCES_PER_LATENCY, SHORTEST_SILENCE);
    }

    boolean isOver() {
        return stream.log.hasEnded() || table.find(stream.log.name.id()) != stream;
    }

    /** A batch has come by the tree. */
    void onBatch() {
        long pause = env.now() - batchAt;
        usualPause = pause >= Lane.PULSE_TIME ? 0 : Math.max(pause, usualPause - pause / PAUSE_DECAY_DIVISOR);
        batchAt = env.now();
    }

    void onHint(TreeNeighbour from, Contact parent) {
        hints.put(from, parent);
    }

    /** Returns false once the stream has paused for so long that the source's lane has no pulse to go by. */
    boolean review(List<TreeNeighbour> neighbours) {
        if (env.now() - batchAt >= Lane.PULSE_TIME - StandbyFeeds.LEASE) {
            release();
            return false;
        }
        hints.keySet().retainAll(neighbours);
        told.keySet().retainAll(neighbours);
        TreeNeighbour found = neighbours.stream()
                .filter(each -> leadsToSender(each) && !isSilent(each))
                .findFirst()
                .orElse(null);
        if (found != null) {
            source = found;
            keepWarm(hints.get(found));
            neighbours.forEach(each -> tellOfSource(each, found.link.contact()));
        } else if (source != null && (!neighbours.contains(source) || isSilent(source))) {
            ask();
        }
        return true;
    }

    void release() {
        if (standby != null) {
            labels.unregister(standby.label);
            standby.hold.release();
            standby = null;
        }
    }

    private boolean leadsToSender(TreeNeighbour neighbour) {
        StreamBranch branch = neighbour.branch(stream.log.name.id());
        return branch != null && branch.neighbour.heard().hasOrigin();
    }

    /** With no lane, a pause cannot be told from a death, but by its length or by the link's slower heartbeats. */
    private boolean isSilent(TreeNeighbour neighbour) {
        long limit = silence(stream.log.latencyNanos());
        long pause = env.now() - batchAt;
        OptionalLong lane = neighbour.link.lane().map(SessionLane::silenceNanos).orElse(OptionalLong.empty());
        return pause > limit
                && (lane.isPresent()
                        ? lane.getAsLong() > limit
                        : pause > 2 * usualPause || !neighbour.link.isHeardLately());
    }

    private void tellOfSource(TreeNeighbour neighbour, Contact parent) {
        long id = stream.log.name.id();
        if (!parent.id().equals(neighbour.link.peer())
                && neighbour.branch(id) != null
                && neighbour.link.supports(Feature.TIMING)
                && !parent.id().equals(told.put(neighbour, parent.id()))) {
            neighbour.path.send(new StandbyHint(neighbour.path.label(), id, parent));
        }
    }

    /** A feed that is still running is left alone, since it covers the start of a new edge. */
    private void keepWarm(@Nullable Contact parent) {
        boolean outdated = standby != null
                && (parent == null || !parent.id().equals(standby.link().peer()));
        if (outdated && env.now() - askedAt >= StandbyFeeds.LEASE) {
            release();
        }
        if (standby == null && parent != null && !parent.id().equals(env.self())) {
            standby = labels.register(label -> new StandbyLink(parent, label));
        }
    }

    /** By both ways, since a loss on the link would cost more time than there is. */
    private void ask() {
        long now = env.now();
        if (standby != null && standby.link().supports(Feature.TIMING) && now - askedAt >= REQUEST_INTERVAL) {
            if (now - askedAt >= StandbyFeeds.LEASE) {
                env.report(new StreamEvent.StandbyAsked(
                        group,
                        stream.log.name.sender(),
                        standby.link().contact().name()));
            }
            askedAt = now;
            var request = new StandbyRequest(group, standby.label, stream.log.name.id(), stream.log.next());
            standby.link().lane().ifPresent(lane -> lane.sendUrgently(request, now + REQUEST_INTERVAL));
            standby.link().send(request);
        }
    }
}
