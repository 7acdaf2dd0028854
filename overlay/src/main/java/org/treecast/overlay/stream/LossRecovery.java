package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.RepairBatch;

/**
 * OMP's loss request. When a neighbour no longer holds what this member needs, this member alone asks the sender, and
 * passes on what it gets. One request is under way at a time, which bounds the repair traffic.
 */
final class LossRecovery {
    private static final int REPAIR_BYTES = 256 << 10;
    private static final long LONGEST_RETRY = seconds(4);

    private final Stream stream;
    private final Environment env;
    private final MessageRouter router;
    private final Alarm retry;
    private final Alarm progress;
    private long progressAt;
    private long askedFrom;

    /** The end of what may be given up. A live stream skips only to half of its greatest lag. */
    private long overdueUntil;

    private int repeats;
    private boolean active;

    LossRecovery(Stream stream) {
        this.stream = stream;
        this.env = stream.env;
        this.router = stream.streams.plane.router();
        this.retry = new Alarm(env.scheduler(), this::fetch);
        this.progress = new Alarm(env.scheduler(), this::advance);
    }

    boolean isActive() {
        return active;
    }

    /** Whether the sender has failed to help for so long that it should not wait for this member. */
    boolean isStalled() {
        return active && env.now() - progressAt >= env.settings().stallTimeout().toNanos();
    }

    void onAppended() {
        if (active) {
            progress.soon();
        }
    }

    /** Goes back to each neighbour that can now serve, and to the sender for as long as one cannot. */
    void advance() {
        if (stream.reach != null) {
            stream.reach.backlog.drain();
        }
        long next = stream.log.next();
        for (NeighbourCursor leg : stream.legs) {
            if (leg.starvedUntil != 0 && leg.starvedUntil <= next) {
                leg.askForNext();
            }
        }
        if (!active || askedFrom != next) {
            active = true;
            askedFrom = next;
            progressAt = env.now();
            repeats = 0;
            fetch();
        }
    }

    void close() {
        active = false;
        retry.cancel();
        progress.cancel();
    }

    private void fetch() {
        long next = stream.log.next();
        long target = LongStream.concat(
                        stream.legs.stream().mapToLong(leg -> leg.starvedUntil),
                        LongStream.of(stream.reach == null ? 0 : stream.reach.backlog.holeEnd()))
                .filter(until -> until > next)
                .min()
                .orElse(next);
        long patience = stream.isLive() ? env.settings().maxLag().toNanos() : AckAggregator.originPatience(env);
        if (!stream.isLive() || env.now() - progressAt <= patience / 2) {
            overdueUntil = target;
        }
        if (target == next) {
            active = false;
            retry.cancel();
        } else if (env.now() - progressAt >= patience) {
            env.count("repairs_given_up");
            stream.accept(
                    Batch.mark(BatchKind.GAP, next, Math.min(target, Math.max(overdueUntil, next + 1)), env.now()));
        } else {
            env.count("loss_requests");
            NodeId origin = stream.name.origin();
            // The first answer may only be slow, and full repeats would then clog a thin link for good.
            long end = repeats == 0 ? target : next + 1;
            router.send(origin, new Fetch(stream.streams.group, stream.name.id(), next, end), repeats);
            retry.in(Math.min(router.patience(origin) << Math.min(++repeats, 4), LONGEST_RETRY));
        }
    }

    void onRepair(Repair repair) {
        if (active) {
            repair.pieces().forEach(piece -> stream.accept(Batch.of(piece, env)));
        }
    }

    /** The sender's side: the beginning of what was asked for, or a gap where it is gone. */
    static Repair answer(Environment env, Fetch fetch, @Nullable Stream stream) {
        List<RepairBatch> pieces = new ArrayList<>();
        long at = fetch.first();
        if (stream == null || at >= stream.log.next()) {
            pieces.add(new RepairBatch(BatchKind.GAP, at, fetch.end(), 0, Bytes.NONE));
            return new Repair(fetch.group(), fetch.stream(), pieces);
        }
        if (at < stream.log.start()) {
            pieces.add(stream.gapFrom(at, fetch.end()).toPiece(env.now()));
            at = pieces.get(0).end();
        }
        for (int bytes = 0; bytes < REPAIR_BYTES && at < Math.min(fetch.end(), stream.log.next()); ) {
            Batch batch = stream.log.at(at);
            pieces.add(batch.toPiece(env.now()));
            env.count("repair_packets");
            bytes += batch.bytes();
            at = batch.end;
        }
        return new Repair(fetch.group(), fetch.stream(), pieces);
    }
}
