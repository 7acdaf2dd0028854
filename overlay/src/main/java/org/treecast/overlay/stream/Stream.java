package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.StreamEvent.SenderLost;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.SessionLane;
import org.treecast.overlay.stream.flow.AckAggregator;
import org.treecast.overlay.stream.flow.AckTimer;
import org.treecast.overlay.stream.flow.LaggardReporter;
import org.treecast.overlay.stream.flow.LostNeighbours;
import org.treecast.overlay.stream.flow.NeighbourAcks;
import org.treecast.overlay.stream.forward.NeighbourCursor;
import org.treecast.overlay.stream.forward.NeighbourPath;
import org.treecast.overlay.stream.local.StreamReceivers;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.stream.repair.LossRecovery;
import org.treecast.overlay.stream.repair.Resequencer;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.Progress;

/**
 * One sender's numbered messages at one member. It joins the stream's log to its readers, its repair and its
 * acknowledgements, and notices when the stream is of no more use.
 */
final class Stream {
    private static final long POLL_INTERVAL = seconds(1);

    /** Decides when a stream is freed. */
    interface Expiry {
        /** The stream is over, and nobody has needed it for this long. Returns whether it has been freed. */
        boolean retireIfDue(Stream stream, long unneededNanos);
    }

    /** This stream on one edge: the neighbour as a reader of it, as a source of it, and as one who acknowledges it. */
    final class StreamBranch {
        final NeighbourCursor cursor;
        final NeighbourAcks neighbour;
        final LossRecovery.Upstream upstream;
        private final Link link;
        private final Runnable onCongested;

        /** @param heard the neighbour's progress; it is sent nothing old until it is rewound */
        StreamBranch(Link link, NeighbourPath path, boolean takesReceipts, Progress heard, Runnable onCongested) {
            this.link = link;
            this.cursor = addCursor(path);
            this.neighbour = new NeighbourAcks(path.label(), log.name.id(), takesReceipts, path::send, heard);
            this.upstream = recovery.addUpstream(next -> path.send(new Need(path.label(), log.name.id(), next)));
            this.onCongested = onCongested;
            acks.add(neighbour);
            branches.add(this);
        }

        /** Each end goes on from the number that the other needs. */
        void resynchronize(long next) {
            cursor.rewind(next);
            upstream.askForNext();
        }

        /** The neighbour has opened the stream anew, and has none of the receipts that it was sent. */
        void onReopened(Open open) {
            neighbour.resendReceipts();
            onAck(open.progress());
            resynchronize(open.next());
        }

        void onBatch(Batch batch) {
            if (batch.first <= log.next()) {
                cursor.skipTo(batch.end);
            }
            if (log.latencyNanos() > 0
                    || link.lane().filter(SessionLane::hasStarted).isPresent()) {
                acceptInAnyOrder(batch, link, cursor);
            } else {
                accept(batch);
            }
        }

        /**
         * The cursor skips what is acknowledged: the neighbour may have had it elsewhere, and it may now be trimmed.
         */
        void onAck(Progress progress) {
            acks.onAck(neighbour, progress);
            cursor.skipTo(Math.min(progress.held(), log.next()));
        }

        void onReceipts(Receipts frame) {
            acks.onReceipts(neighbour, frame);
            cursor.skipTo(Math.min(frame.progress().held(), log.next()));
        }

        void close() {
            acks.remove(neighbour);
            upstream.remove();
            removeCursor(cursor);
            branches.remove(this);
        }
    }

    final BatchLog log;
    final StreamReceivers receivers;
    final LossRecovery recovery;
    final AckAggregator acks;

    private final Environment env;
    private final String group;
    private final HistoryBudget history;
    private final LaggardReporter laggards;
    private final Expiry expiry;
    private final AckTimer timer;
    private final TimingMeter timing;
    private final GroupTraffic traffic;
    private final Resequencer resequencer;

    // An edge may end from inside a call that sends on it.
    private final List<StreamBranch> branches = new CopyOnWriteArrayList<>();
    private final List<NeighbourCursor> cursors = new CopyOnWriteArrayList<>();

    private Consumer<Batch> outlet = batch -> {};
    private Progress lastReviewed = Progress.NOBODY;
    private long originSeenAt;
    private long neededAt;
    private boolean busy;

    Stream(
            Environment env,
            BatchLog log,
            HistoryBudget history,
            Participation member,
            LossRecovery.SenderRoute route,
            LostNeighbours lost,
            LaggardReporter laggards,
            TimingMeter timing,
            GroupTraffic traffic,
            Expiry expiry) {
        this.env = env;
        this.group = member.group;
        this.log = log;
        this.history = history;
        this.laggards = laggards;
        this.timing = timing;
        this.traffic = traffic;
        this.expiry = expiry;
        this.timer = new AckTimer(env.scheduler(), history, () -> review(false), () -> review(true));
        this.receivers = new StreamReceivers(env, log, timer, this::onMissedHere);
        this.recovery = new LossRecovery(env, group, log, history, route, this::accept);
        this.resequencer = new Resequencer(env, log, history, this::append, this::askAgain);
        this.acks = new AckAggregator(env, log, history, member, receivers, recovery::isStarved, lost, timer);
        this.originSeenAt = env.now();
        this.neededAt = env.now();
        history.add(log, this::neededFrom);
    }

    /** Lends each new batch to a reader that keeps no place in the log. */
    void copyTo(Consumer<Batch> reader) {
        outlet = reader;
    }

    /** A cursor that is woken for each new batch, until it is removed. */
    NeighbourCursor addCursor(NeighbourPath path) {
        NeighbourCursor cursor = new NeighbourCursor(env, log, path, resequencer::find);
        cursors.add(cursor);
        return cursor;
    }

    void removeCursor(NeighbourCursor cursor) {
        cursor.close();
        cursors.remove(cursor);
    }

    /** Takes over a batch, which is dropped if it is ahead of its turn. */
    void accept(Batch batch) {
        append(batch);
        resequencer.advance();
    }

    /** Takes over a batch that may have overtaken others. {@code back} is the cursor towards where it came from. */
    void acceptInAnyOrder(Batch batch, Link from, @Nullable NeighbourCursor back) {
        if (batch.first <= log.next() || log.hasEnded()) {
            if (batch.first == log.next()) {
                timing.onArrived(batch, from);
            }
            accept(batch);
        } else if (resequencer.hold(batch)) {
            timing.onArrived(batch, from);
            cursors.forEach(cursor -> cursor.onEarly(batch, cursor == back));
        }
    }

    /** Only new batches go further, which ends any loop. */
    private void append(Batch offered) {
        Batch batch = log.offer(offered);
        if (batch == null) {
            return;
        }
        traffic.onAppended(batch, acks.isLocal());
        for (NeighbourCursor cursor : cursors) {
            cursor.wake();
        }
        receivers.wake();
        outlet.accept(batch);
        if (batch.kind == BatchKind.GAP) {
            timing.onGap(batch);
            if (receivers.isDue(batch)) {
                onMissedHere();
            }
        }
        timer.onAppended(batch);
        recovery.onAppended();
        history.enforce();
    }

    /**
     * Stops all forwarding, repair and acknowledgement. The receivers get the rest of it, and are then told that the
     * sender is gone.
     */
    void abandon() {
        detach();
        receivers.flush();
        setAbandoned(true);
    }

    void close() {
        detach();
        receivers.close();
        log.clear();
        history.remove(log);
    }

    void checkInvariants() {
        log.checkInvariants();
        cursors.forEach(NeighbourCursor::checkInvariants);
        resequencer.checkInvariants();
        receivers.checkInvariants();
        recovery.checkInvariants();
        acks.checkInvariants();
    }

    private void detach() {
        cursors.forEach(NeighbourCursor::close);
        resequencer.close();
        timer.close();
        setBusy(false);
        recovery.close();
        acks.endRollCall();
    }

    private void askAgain() {
        if (!recovery.isFetching()) {
            branches.forEach(branch -> branch.upstream.askForNext());
        }
    }

    private void onMissedHere() {
        acks.onMissedBy(List.of(env.settings().name()));
    }

    /** Evicting the batches below the number that this returns hurts nobody but these victims. */
    private long neededFrom(HistoryBudget.Victims victims) {
        Progress all = acks.everybody();
        return switch (victims) {
            case NOBODY -> Math.min(all.kept(), receivers.slowest());
            case LAGGARDS -> Math.min(all.held(), all.taken());
            case LIVE -> log.isLive() ? log.next() : 0;
            case ANYBODY -> log.next();
        };
    }

    private void review(boolean delayIsOver) {
        Progress all = acks.acknowledge(delayIsOver);
        if (delayIsOver) {
            receivers.reportNewStalls();
            for (StreamBranch branch : branches) {
                if (log.isLive()
                        && branch.cursor.isCongested(branch.neighbour.heard().hasOrigin())) {
                    branch.onCongested.run();
                }
            }
        }
        if (acks.isLocal()) {
            laggards.onProgress(lastReviewed, all);
        }
        // What only laggards lack is evicted first, so it takes no share from the streams that are under way.
        setBusy(!timer.isClosed() && all.kept() < log.next() && !acks.isDelivered(all));
        acks.informSender(all);
        log.trim(Math.min(all.kept(), receivers.slowest()));
        if (!timer.isClosed()) {
            watchSender(all);
            watchForExpiry(all);
        }
        lastReviewed = all;
    }

    private void watchSender(Progress all) {
        // An idle stream is not reviewed, so a sender that was in reach at the last review was so until just now.
        if (all.hasOrigin() || lastReviewed.hasOrigin()) {
            originSeenAt = env.now();
        }
        boolean vanished = !log.hasEnded()
                && !recovery.isFetching()
                && env.now() - originSeenAt >= LossRecovery.senderTimeout(env);
        if (vanished && !log.isAbandoned()) {
            env.report(new SenderLost(group, log.name.sender()));
            setAbandoned(true);
        } else if (all.hasOrigin() && log.isAbandoned()) {
            setAbandoned(false);
        }
    }

    private void watchForExpiry(Progress all) {
        boolean over = log.hasEnded() || log.isAbandoned();
        if (!over || all.kept() < log.next() || recovery.isFetching() || receivers.needTheStream()) {
            neededAt = env.now();
        }
        if (!expiry.retireIfDue(this, env.now() - neededAt) && (over || busy || !all.hasOrigin() || log.canTrim())) {
            timer.poll(receivers.slowest() < log.next() ? 0 : POLL_INTERVAL);
        }
    }

    private void setAbandoned(boolean abandoned) {
        log.setAbandoned(abandoned);
        receivers.wake();
    }

    private void setBusy(boolean now) {
        if (now != busy) {
            busy = now;
            history.onBusy(now);
        }
    }
}
