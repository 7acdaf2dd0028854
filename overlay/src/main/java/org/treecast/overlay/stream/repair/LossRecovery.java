package org.treecast.overlay.stream.repair;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.HistoryBudget;
import org.treecast.overlay.wire.BatchKind;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Repair;

/**
 * OMP's loss request. When a neighbour no longer holds what this member needs, or batches come out of order, this
 * member alone asks the sender. One request is under way at a time, which bounds the repair traffic.
 */
public final class LossRecovery {
    private static final long MAX_RETRY_INTERVAL = seconds(4);
    private static final long MIN_SENDER_TIMEOUT = seconds(30);

    /** The way to a stream's sender, outside the tree. */
    public interface SenderRoute {
        /** Sends a request that has been sent {@code repeats} times before. Returns how long an answer may take. */
        long request(NodeId sender, Fetch fetch, int repeats);
    }

    /** A neighbour, as a source of this stream's batches. */
    public final class Upstream {
        private final LongConsumer askFrom;

        /** The number that this member must reach before the neighbour can serve it; 0 if it can already. */
        private long servesFrom;

        private Upstream(LongConsumer askFrom) {
            this.askFrom = askFrom;
        }

        /** The neighbour holds nothing below this number, and sends no more until it is asked. */
        public void onMissing(long heldFrom) {
            servesFrom = heldFrom;
            advance();
        }

        public void askForNext() {
            servesFrom = 0;
            askFrom.accept(log.next());
        }

        public void remove() {
            upstreams.remove(this);
        }
    }

    private sealed interface RecoveryState {
        record InSequence() implements RecoveryState {}

        /** The sender has been asked for the numbers from this one on, and has supplied none since that time. */
        record Fetching(long from, long since) implements RecoveryState {}
    }

    private final Environment env;
    private final String group;
    private final BatchLog log;
    private final SenderRoute route;
    private final Consumer<Batch> append;
    private final ReorderBuffer outOfOrder;
    private final List<Upstream> upstreams = new CopyOnWriteArrayList<>();
    private final Alarm retry;
    private final Alarm afterAppend;
    private RecoveryState state = new RecoveryState.InSequence();
    private int repeats;

    /** Where the gap ends if the repair is given up. In a live stream: what was missing at half the timeout. */
    private long overdueUntil;

    /** @param append takes over a batch, offers it to the log, and calls {@link #onAppended} if the log takes it */
    public LossRecovery(
            Environment env,
            String group,
            BatchLog log,
            HistoryBudget history,
            SenderRoute route,
            Consumer<Batch> append) {
        this.env = env;
        this.group = group;
        this.log = log;
        this.route = route;
        this.append = append;
        this.outOfOrder = new ReorderBuffer(env, history);
        this.retry = new Alarm(env.scheduler(), this::fetch);
        this.afterAppend = new Alarm(env.scheduler(), this::advance);
    }

    /** A sender that has been out of reach for this long has vanished. */
    public static long senderTimeout(Environment env) {
        return Math.max(MIN_SENDER_TIMEOUT, env.settings().stallTimeout().toNanos());
    }

    /** @param askFrom asks the neighbour to send from a number on */
    public Upstream addUpstream(LongConsumer askFrom) {
        Upstream upstream = new Upstream(askFrom);
        upstreams.add(upstream);
        return upstream;
    }

    public boolean isFetching() {
        return state instanceof RecoveryState.Fetching;
    }

    /** Whether the sender has failed to help for so long that it should not wait for this member. */
    public boolean isStarved() {
        return state instanceof RecoveryState.Fetching fetching
                && env.now() - fetching.since() >= env.settings().stallTimeout().toNanos();
    }

    /** Takes over a batch that came by a way that may lose or reorder some. */
    public void offer(Batch batch) {
        if (batch.first <= log.next() || log.hasEnded()) {
            append.accept(batch);
            appendWhatIsDue();
        } else {
            outOfOrder.hold(batch);
            expect(batch.end);
        }
    }

    /** The numbers below this one exist, so any of them that has not come is lost. */
    public void expect(long next) {
        outOfOrder.expect(next);
        if (holeEnd() > log.next() && !isFetching()) {
            advance();
        }
    }

    public void onRepair(Repair repair) {
        if (isFetching()) {
            repair.pieces().forEach(piece -> append.accept(Batch.of(piece, env)));
        }
    }

    public void onAppended() {
        if (isFetching()) {
            afterAppend.soon();
        }
    }

    public void close() {
        stopFetching();
        afterAppend.cancel();
        outOfOrder.clear();
    }

    public void checkInvariants() {
        check(!isFetching() || retry.isSet() || afterAppend.isSet(), "a loss request is repeated or given up");
        check(isFetching() || (!retry.isSet() && target() == log.next()), "the sender is asked just for what is lost");
        outOfOrder.checkInvariants();
    }

    /** Goes back to each neighbour that can now serve, and to the sender for as long as one cannot. */
    private void advance() {
        appendWhatIsDue();
        long next = log.next();
        for (Upstream upstream : upstreams) {
            if (upstream.servesFrom != 0 && upstream.servesFrom <= next) {
                upstream.askForNext();
            }
        }
        if (!(state instanceof RecoveryState.Fetching fetching && fetching.from() == next)) {
            state = new RecoveryState.Fetching(next, env.now());
            repeats = 0;
            fetch();
        }
    }

    private void fetch() {
        long next = log.next();
        long target = target();
        long waited = state instanceof RecoveryState.Fetching fetching ? env.now() - fetching.since() : 0;
        long timeout = log.isLive() ? env.settings().maxLag().toNanos() : senderTimeout(env);
        if (!log.isLive() || waited <= timeout / 2) {
            overdueUntil = target;
        }
        if (target == next) {
            stopFetching();
        } else if (waited >= timeout) {
            env.count("repairs_given_up");
            long end = Math.min(target, Math.max(overdueUntil, next + 1));
            append.accept(Batch.mark(BatchKind.GAP, next, end, env.now()));
        } else {
            env.count("loss_requests");
            // The first answer may only be slow, and full repeats would then clog a thin link for good.
            Fetch fetch = new Fetch(group, log.name.id(), next, repeats == 0 ? target : next + 1);
            long answerTime = route.request(log.name.origin(), fetch, repeats);
            retry.in(Math.min(answerTime << Math.min(++repeats, 4), MAX_RETRY_INTERVAL));
        }
    }

    /** The nearest number from which the stream can go on without the sender's help. */
    private long target() {
        long next = log.next();
        long target = Math.max(next, holeEnd());
        for (Upstream upstream : upstreams) {
            if (upstream.servesFrom > next && (target == next || upstream.servesFrom < target)) {
                target = upstream.servesFrom;
            }
        }
        return target;
    }

    private long holeEnd() {
        return log.hasEnded() ? 0 : outOfOrder.holeEnd();
    }

    private void appendWhatIsDue() {
        for (Batch due = outOfOrder.poll(log.next()); due != null; due = outOfOrder.poll(log.next())) {
            append.accept(due);
        }
    }

    private void stopFetching() {
        state = new RecoveryState.InSequence();
        retry.cancel();
    }
}
