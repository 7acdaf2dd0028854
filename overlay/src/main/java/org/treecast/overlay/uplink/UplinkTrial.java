package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Codec;

/**
 * Finds out whether the uplink carries more than it is known to, by sending padding to a few peers. Padding has the
 * lowest priority and follows the pace, so it stops rising at the first sign of a queue. Giving the host more children
 * instead would make them pay for each failure.
 */
final class UplinkTrial {
    private static final int LINKS = 3;
    private static final long TIMEOUT = seconds(4);
    private static final long RETRY = seconds(4);
    private static final long FIRST_BACK_OFF = seconds(10);
    private static final long LONGEST_BACK_OFF = seconds(160);

    /** A trial that raised the estimate by this factor was worth making, and the next may come soon. */
    private static final double GAIN = 1.2;

    private static final int LEAST_BYTES = 16;
    private static final int MOST_BYTES = 32_000;
    private static final ByteBuf ZEROS = Unpooled.unreleasableBuffer(Unpooled.wrappedBuffer(new byte[MOST_BYTES]));

    private final class Padding implements Feed {
        private final LinkQueue queue;
        private boolean queued;

        Padding(LinkQueue queue) {
            this.queue = queue;
        }

        @Override
        public boolean sendNext() {
            queued = padding.contains(this) && queue.meter.queueingNanos() < mostQueueing;
            if (queued) {
                queue.send(head(), zeros(Math.min(queue.pieceBytes(), MOST_BYTES)));
            }
            return queued;
        }

        void onTick() {
            if (queue.takesPadding() && queue.hasRoom(Flow.Priority.PADDING)) {
                queue.transmit(flow, head(), zeros(LEAST_BYTES));
                if (!queued) {
                    queued = true;
                    queue.enqueue(this, flow);
                }
            }
        }

        private ByteBuf zeros(int bytes) {
            sentBytes.add(bytes);
            return ZEROS.slice(0, bytes);
        }

        private ByteBuf head() {
            return env.allocator().buffer(1).writeByte(Codec.PADDING);
        }
    }

    private final Environment env;
    private final Flow flow = new Flow(Flow.Priority.PADDING);
    private final Counters.Counter sentBytes;
    private List<Padding> padding = List.of();
    private boolean lastWasForDoubt;
    private long mostQueueing;
    private long goal;
    private long knownBefore;
    private long startedAt;
    private long nextAt;
    private long backOff = FIRST_BACK_OFF;

    UplinkTrial(Environment env) {
        this.env = env;
        this.sentBytes = env.counters().named("uplink_padding_bytes");
        this.nextAt = env.now();
    }

    boolean isRunning() {
        return !padding.isEmpty();
    }

    boolean isDue() {
        return !isRunning() && env.now() - nextAt >= 0;
    }

    /**
     * A doubt about what holds a busy link back cannot wait for the back-off, but does not start one trial after
     * another.
     */
    boolean mayResolveDoubt() {
        return isDue() || !lastWasForDoubt;
    }

    boolean isForDoubt() {
        return lastWasForDoubt;
    }

    boolean pads(LinkQueue queue) {
        return padding.stream().anyMatch(each -> each.queue == queue);
    }

    long goal() {
        return goal;
    }

    void raiseGoal(long newGoal) {
        goal = Math.max(goal, newGoal);
    }

    boolean isOverdue() {
        return env.now() - startedAt > TIMEOUT;
    }

    /** Pads some of the nearest of these links, where a transport finds its rate soonest. */
    void start(List<LinkQueue> candidates, long newGoal, long known, boolean forDoubt) {
        List<LinkQueue> nearest = candidates.stream()
                .sorted(Comparator.comparingLong(queue -> queue.meter.rttNanos()))
                .limit(2 * LINKS)
                .collect(Collectors.toCollection(ArrayList::new));
        while (nearest.size() > LINKS) {
            nearest.remove(env.random().nextInt(nearest.size()));
        }
        padding = nearest.stream().map(Padding::new).toList();
        goal = newGoal;
        lastWasForDoubt = forDoubt;
        knownBefore = known;
        startedAt = env.now();
        env.count("uplink_trials");
    }

    /** A link that queues for longer than that gets only one short frame a tick. */
    void onTick(long mostQueueingNanos) {
        mostQueueing = mostQueueingNanos;
        padding.forEach(Padding::onTick);
    }

    /** A trial that filled nothing has done no harm, so one for a higher goal may follow at once. */
    void endAtGoal() {
        padding = List.of();
        backOff = FIRST_BACK_OFF;
        nextAt = env.now() + (lastWasForDoubt ? backOff : 0);
    }

    /**
     * The wait is uneven, so that hosts that began together do not go on testing each other at once.
     *
     * @param doubtful whether a busy processor may have spoilt the result
     */
    void end(long known, boolean doubtful) {
        padding = List.of();
        backOff = known > GAIN * knownBefore ? FIRST_BACK_OFF : Math.min(2 * backOff, LONGEST_BACK_OFF);
        long wait = doubtful && knownBefore == 0 ? RETRY : backOff;
        nextAt = env.now() + wait + env.random().nextLong(wait / 2);
    }
}
