package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.TokenBucket;

/**
 * Decides which feed sends next, over all links: timed before live before reliable, and among equals by start-time fair
 * queueing (Goyal, Vin and Cheng). It keeps all feeds within the declared rate, and those that it is told to within the
 * pace. Heartbeats and acknowledgements never wait, but count against both.
 */
final class UplinkScheduler implements LinkQueue.Listener {
    /**
     * A link's feeds of a lower priority get a turn after this long, times the links that wait, whatever else there is
     * to send.
     */
    private static final long STARVATION_TIME = millis(200);

    /** A live burst may run this far ahead of the pace. Reliable flows make up for it. */
    private static final long LIVE_CREDIT = millis(100);

    private static final double MAX_PACE_DEBT_SECONDS = 0.15;

    /** At a limited rate, a turn lasts about this long. */
    private static final double TURN_SECONDS = 0.005;

    private static final int MIN_PIECE_BYTES = 2 << 10;
    private static final long SHORTEST_WAIT = millis(1);
    private static final List<Flow.Priority> PRIORITIES = List.of(Flow.Priority.values());
    private static final List<Flow.Priority> OUTRANKED = List.of(Flow.Priority.LIVE, Flow.Priority.RELIABLE);

    /** The meter and the timer of the uplink. */
    interface Listener {
        void onData(LinkQueue queue, Flow flow, int wireBytes);

        /** A feed has to wait. */
        void onWaiting();

        void onClosed(LinkQueue queue);
    }

    private final Environment env;
    private final Listener listener;
    private final @Nullable DeclaredRate declared;
    private final TokenBucket pace;
    private final List<LinkQueue> ready = new ArrayList<>();
    private final Alarm wakeUp;
    private Set<Flow.Priority> paced = Set.of();
    private long virtualTime;
    private boolean running;
    private boolean heldByDeclared;
    private boolean heldByPace;

    UplinkScheduler(Environment env, @Nullable DeclaredRate declared, Listener listener) {
        this.env = env;
        this.listener = listener;
        this.declared = declared;
        this.pace = new TokenBucket(Pacer.LEAST_START, MAX_PACE_DEBT_SECONDS, env.now());
        this.wakeUp = new Alarm(env.scheduler(), this::run);
    }

    /** @param priorities those that the pace holds back */
    void setPace(double bytesPerSecond, Set<Flow.Priority> priorities) {
        pace.setRate(bytesPerSecond, env.now());
        paced = priorities;
        heldByDeclared = false;
        heldByPace = false;
        run();
    }

    /** Whether a feed has waited for the declared rate since the pace was last set. */
    boolean wasHeldByDeclared() {
        return heldByDeclared;
    }

    /** Likewise for the pace. */
    boolean wasHeldByPace() {
        return heldByPace;
    }

    @Override
    public void onReady(LinkQueue queue) {
        if (!ready.contains(queue)) {
            ready.add(queue);
        }
        run();
    }

    @Override
    public void onSent(LinkQueue queue, @Nullable Flow flow, int wireBytes) {
        if (flow != null) {
            flow.finishTag = startTag(flow) + wireBytes;
            if (flow.priority != Flow.Priority.CONTROL) {
                listener.onData(queue, flow, wireBytes);
            }
        }
        if (declared != null) {
            declared.onFrame(wireBytes, queue.meter.isLane(), env.now());
        }
        if (!paced.isEmpty() && queue.meter.crossesUplink()) {
            pace.take(wireBytes, env.now());
        }
    }

    @Override
    public long startTag(Flow flow) {
        return Math.max(virtualTime, flow.finishTag);
    }

    @Override
    public void onClosed(LinkQueue queue) {
        ready.remove(queue);
        listener.onClosed(queue);
    }

    void checkInvariants() {
        check(ready.isEmpty() || wakeUp.isSet(), "a feed that waits for the rate is woken");
    }

    private void run() {
        if (running) {
            return;
        }
        running = true;
        try {
            boolean served = true;
            while (served) {
                dropUnready();
                served = !ready.isEmpty() && serveNext(env.now());
            }
        } finally {
            running = false;
        }
    }

    private void dropUnready() {
        for (int i = ready.size() - 1; i >= 0; i--) {
            LinkQueue queue = ready.get(i);
            if (!queue.isReady()) {
                ready.remove(i);
                if (queue.hasWaiting()) {
                    listener.onWaiting();
                }
            }
        }
    }

    /** Returns false, and sets the alarm, if all that is ready must wait for a rate. */
    private boolean serveNext(long now) {
        long wait = declared == null ? 0 : declared.bucket.debtNanos(now);
        if (wait > 0) {
            heldByDeclared = true;
        } else {
            long debt = paced.isEmpty() ? 0 : pace.debtNanos(now);
            if (serveStarved(now)) {
                return true;
            }
            for (Flow.Priority priority : PRIORITIES) {
                long credit = priority == Flow.Priority.LIVE ? LIVE_CREDIT : 0;
                if (serveEarliest(priority, debt > credit && paced.contains(priority), now)) {
                    return true;
                }
            }
            heldByPace = true;
            wait = debt > LIVE_CREDIT ? debt - LIVE_CREDIT : debt;
        }
        wakeUp.within(Math.max(wait, SHORTEST_WAIT));
        listener.onWaiting();
        return false;
    }

    private boolean serveStarved(long now) {
        for (LinkQueue queue : ready) {
            for (Flow.Priority priority : OUTRANKED) {
                LinkQueue.Turn turn = queue.next(priority);
                if (turn != null && queue.waitedNanos(priority, now) > STARVATION_TIME * ready.size()) {
                    serve(queue, turn, now);
                    return true;
                }
            }
        }
        return false;
    }

    /** @param held whether only links that do not cross the uplink may send */
    private boolean serveEarliest(Flow.Priority priority, boolean held, long now) {
        LinkQueue best = null;
        LinkQueue.Turn earliest = null;
        for (LinkQueue queue : ready) {
            LinkQueue.Turn turn = held && queue.meter.crossesUplink() ? null : queue.next(priority);
            if (turn != null && (earliest == null || turn.tag() < earliest.tag())) {
                best = queue;
                earliest = turn;
            }
        }
        if (best == null || earliest == null) {
            return false;
        }
        virtualTime = Math.max(virtualTime, earliest.tag());
        serve(best, earliest, now);
        return true;
    }

    private void serve(LinkQueue queue, LinkQueue.Turn turn, long now) {
        double rate = Math.min(
                declared == null ? Double.MAX_VALUE : declared.bucket.rate(),
                paced.isEmpty() || !queue.meter.crossesUplink() ? Double.MAX_VALUE : pace.rate());
        double limit =
                queue.meter.crossesUplink() && paced.contains(turn.priority()) ? pace.rate() : Double.POSITIVE_INFINITY;
        queue.serve(turn, (int) Math.max(MIN_PIECE_BYTES, rate * TURN_SECONDS), limit, now);
    }
}
