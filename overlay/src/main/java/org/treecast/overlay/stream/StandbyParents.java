package org.treecast.overlay.stream;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.stream.NeighbourTable.TreeNeighbour;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.Frame.StandbyHint;

/** Keeps a {@link StandbyWatch} on each of one group's streams that is under way, and runs their one timer. */
final class StandbyParents {
    private static final long REVIEWS_PER_SILENCE = 4;

    private final Participation member;
    private final StreamTable table;
    private final NeighbourTable neighbours;
    private final @Nullable Function<Stream, StandbyWatch> newWatch;
    private final Map<Long, StandbyWatch> watches = new LinkedHashMap<>(2);
    private final Alarm timer;

    /** @param newWatch null where no daemon but a neighbour may be asked for a stream */
    StandbyParents(
            Scheduler scheduler,
            Participation member,
            StreamTable table,
            NeighbourTable neighbours,
            @Nullable Function<Stream, StandbyWatch> newWatch) {
        this.member = member;
        this.table = table;
        this.neighbours = neighbours;
        this.newWatch = newWatch;
        this.timer = new Alarm(scheduler, this::review);
    }

    /** A batch of that stream has come by the tree. */
    void onBatch(long stream) {
        StandbyWatch watch = member.latencyNanos() == 0 ? null : watch(stream);
        if (watch != null) {
            watch.onBatch();
        }
    }

    void onHint(TreeNeighbour from, StandbyHint hint) {
        StandbyWatch watch = watch(hint.stream());
        if (watch != null) {
            watch.onHint(from, hint.standby());
        }
    }

    void close() {
        watches.values().forEach(StandbyWatch::release);
        watches.clear();
        timer.cancel();
    }

    private @Nullable StandbyWatch watch(long id) {
        Stream stream = table.find(id);
        if (stream == null || newWatch == null) {
            return null;
        }
        timer.within(interval());
        return watches.computeIfAbsent(id, unused -> newWatch.apply(stream));
    }

    private void review() {
        List<TreeNeighbour> all = neighbours.all();
        for (Iterator<StandbyWatch> each = watches.values().iterator(); each.hasNext(); ) {
            StandbyWatch watch = each.next();
            if (watch.isOver()) {
                watch.release();
                each.remove();
            } else if (watch.review(all)) {
                timer.within(interval());
            }
        }
    }

    private long interval() {
        return StandbyWatch.silence(member.latencyNanos()) / REVIEWS_PER_SILENCE;
    }
}
