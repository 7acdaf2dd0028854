package org.treecast.overlay.uplink;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.FrameSink;
import org.treecast.overlay.uplink.BusyLinks.MeteredLink;
import org.treecast.overlay.wire.UplinkUse;

/** This daemon's uplink. It joins the scheduler to what is measured, on a timer that runs only while data flows. */
public final class Uplink {
    private static final int PACKET_BYTES = 1500;
    /** So much is sent between ticks at least, so that a sparse stream wakes nobody. */
    private static final long TICK_BYTES = 8 << 10;

    // A connection holds about this much unsent: little where flows compete, and more where only control has to pass.
    private static final long SHARED_BURST_TIME = millis(10);
    private static final long LONE_BURST_TIME = millis(50);

    /** The pace follows what was delivered in this time. */
    private static final long PACE_SPAN = millis(150);

    private static final long FULL_MEMORY = seconds(1);

    /** A load above this share of the capacity is told to the flows before it is an overload. */
    private static final double STRAINED = 0.93;

    private static final double LEAST_IDLE = 0.2;
    private static final long ROOM_SPAN = millis(300);

    private static final long STRAIN_INTERVAL = millis(250);
    private static final long STRAIN_INTERVAL_PER_FLOW = millis(1);

    /** A trial has reached its goal when it delivers this share of it. */
    private static final double REACHED = 0.9;

    /** A trial beside a lone link aims at this multiple of its rate, which may still be rising. */
    private static final long DOUBT_GOAL = 3;
    /** A first trial that overflows the uplink below this share of its goal need not wait for a level rate. */
    private static final double FAR_SHORT = 0.6;
    /** A trial may send this multiple of its goal, since a late timer sends less than the pace allows. */
    private static final double TRIAL_LEAD = 1.25;

    /** A link that queues for longer gets only enough padding to measure it. */
    private static final long MOST_PADDED_QUEUEING = millis(40);

    /** A trial beside a flow, with nothing known, starts at this share of its goal. */
    private static final double TRIAL_START = 0.2;

    private final Environment env;
    private final long declared;
    private final @Nullable DeclaredRate promise;
    private final UplinkScheduler scheduler;
    private final FlowTable flows;
    private final Pacer pacer;
    private final PacePolicy policy;
    private final UplinkTrial trial;
    private final UplinkTimer timer;
    private final CapacityEstimator estimator = new CapacityEstimator();
    private final BusyLinks links = new BusyLinks();
    private long untickedBytes;
    private long strainToldAt;
    private long filledAt;

    public Uplink(Environment env) {
        long now = env.now();
        this.env = env;
        declared = env.settings().uplinkBytesPerSecond();
        promise = declared == 0 ? null : new DeclaredRate(declared, now);
        scheduler = new UplinkScheduler(env, promise, new SchedulerListener());
        flows = new FlowTable(now);
        pacer = new Pacer(now);
        policy = new PacePolicy(pacer, flows, estimator, now);
        trial = new UplinkTrial(env);
        timer = new UplinkTimer(env.scheduler(), this::tick);
        strainToldAt = now;
        filledAt = now - PacePolicy.CONTENTION_MEMORY;
    }

    /** The queue must be closed with its sink. */
    public LinkQueue open(FrameSink sink, LongSupplier rttNanos) {
        LinkQueue queue = new LinkQueue(env, sink, rttNanos, scheduler);
        links.add(queue);
        return queue;
    }

    public UplinkUse use() {
        flows.update(env.now());
        return new UplinkUse(capacity(), declared > 0 && capacity() == declared, flows.load(), isFull());
    }

    /** Whether anything is known of it, or is being measured. Links within this host are not. */
    public boolean isMetered() {
        return capacity() > 0 || estimator.proven() > 0 || !links.crossing().isEmpty();
    }

    /** What the flow can have. While the capacity is unknown, it is what the flow is sure to get. */
    public long spareFor(Flow flow) {
        flows.update(env.now());
        return flows.spareFor(flow, capacity() > 0 ? capacity() : estimator.proven());
    }

    /** What the link delivers, if its own path or its peer holds it back; else 0. */
    public long thinRate(LinkQueue queue) {
        MeteredLink link = links.find(queue);
        return link == null ? 0 : estimator.thinRate(link, env.now());
    }

    /**
     * The link's share of what the uplink has been seen to carry. It is 0 unless data waits for the link while much of
     * the uplink is idle.
     */
    public long roomFor(LinkQueue queue) {
        // Before a first capacity, a busy processor is the likelier reason that less is delivered.
        long known = capacity() == 0 && timer.isLate() ? 0 : Math.max(capacity(), estimator.peak());
        List<MeteredLink> crossing = links.crossing();
        long idle = known - CapacityEstimator.total(crossing, ROOM_SPAN, 0, env.now());
        long waiting = crossing.stream().filter(link -> link.queue.hasWaiting()).count();
        return queue.hasWaiting() && idle > LEAST_IDLE * (double) known
                ? queue.meter.delivery.rate(ROOM_SPAN, 0, env.now()) + idle / Math.max(1, waiting)
                : 0;
    }

    public boolean isOverDeclaredRate() {
        return promise != null && promise.bucket.debtNanos(env.now()) > 0;
    }

    /**
     * A lane has sent a packet. Its repairs and reports count against a declared rate. The pace follows what arrives,
     * and so leaves them out, as it does those of TCP.
     *
     * @param unpaidBytes the part that no frame has been charged for
     */
    public void onLanePacket(int wireBytes, int unpaidBytes) {
        if (promise != null) {
            promise.onPacket(wireBytes, unpaidBytes, env.now());
        }
    }

    /** How long lanes must wait with their packets, so as to keep to a declared rate. */
    public long laneWaitNanos() {
        return promise == null ? 0 : promise.packetWaitNanos(env.now());
    }

    /** Whether groups seem to overfill an uplink of which nothing is known yet. */
    public boolean isOverflowing() {
        return capacity() == 0 && estimator.isOverflowing(env.now()) && (!trial.isRunning() || trial.isForDoubt());
    }

    public boolean isOnTrial() {
        return trial.isRunning();
    }

    public boolean isPadding(LinkQueue queue) {
        return trial.isRunning() && trial.pads(queue);
    }

    /**
     * A tree could use this much from the flow. A trial finds out whether the uplink has it, unless that is known or
     * declared, or the last trial is too recent. So ask again for as long as it is wanted.
     */
    public void tryFor(Flow flow, long bytesPerSecond) {
        long known = estimator.capacity();
        long othersUse = Math.max(0, (capacity() > 0 ? capacity() : estimator.proven()) - spareFor(flow));
        long goal = Math.min(bytesPerSecond + othersUse, declared > 0 ? declared : Long.MAX_VALUE);
        boolean open = known > 0 ? known < REACHED * goal : declared == 0 && estimator.proven() < REACHED * goal;
        // With a busy processor, a trial would take time from the live streams and measure little.
        boolean harmless = !timer.isLate() || flows.busyLive() == 0;
        if (trial.isRunning() && isFirstLook()) {
            trial.raiseGoal(goal);
        } else if (open && harmless && trial.isDue() && env.now() - filledAt >= PacePolicy.CONTENTION_MEMORY) {
            double cautious = Math.max(goal * TRIAL_START, (double) estimator.proven());
            startTrial(goal, known > 0 ? known * REACHED : isFirstLook() ? goal : cautious);
        }
    }

    public void checkInvariants() {
        scheduler.checkInvariants();
        check(!trial.isRunning() || timer.isSet(), "a trial is timed");
    }

    /** The declared rate or the measured one, whichever is lower; 0 with neither. */
    private long capacity() {
        long measured = estimator.capacity();
        return declared == 0 || measured == 0 ? Math.max(declared, measured) : Math.min(declared, measured);
    }

    /** Whether groups, rather than a trial, fill it. */
    private boolean isFull() {
        return env.now() - filledAt < FULL_MEMORY || (promise != null && promise.isFull(env.now()));
    }

    private void startTrial(long goal, double firstRate) {
        List<LinkQueue> candidates = links.paddable();
        if (!candidates.isEmpty()) {
            trial.start(candidates, goal, estimator.proven(), estimator.ambiguousRate() > 0);
            policy.onTrial(firstRate, env.now());
            timer.ensureTick();
        }
    }

    private void tick(long elapsed) {
        long now = env.now();
        untickedBytes = 0;
        flows.update(now);
        boolean shared = flows.busyLive() + flows.busyReliable() > 1 || trial.isRunning();
        links.review((shared ? SHARED_BURST_TIME : LONE_BURST_TIME) + timer.jitterNanos(), elapsed, now);
        List<MeteredLink> crossing = links.crossing();
        measure(crossing, scheduler.wasHeldByPace(), now);
        if (promise != null) {
            promise.review(links.takeReceivedBytes(), links.worstLossRate(), scheduler.wasHeldByDeclared(), now);
        }
        reviewTrial(crossing, now);
        policy.review(trial.isRunning(), links.size() > 1, now);
        boolean onlyPadding = trial.isRunning() && flows.busyReliable() == 0;
        scheduler.setPace(
                onlyPadding ? Math.min(pacer.rate(), TRIAL_LEAD * (double) trial.goal()) : pacer.rate(),
                policy.paced());
        crossing.forEach(link -> link.queue.fitWindow(now));
        trial.onTick(isFirstLook() ? Long.MAX_VALUE : MOST_PADDED_QUEUEING + timer.jitterNanos());
        if (trial.isRunning() || crossing.stream().anyMatch(link -> link.isDraining(now))) {
            timer.ensureTick();
        }
        tellOfStrain(crossing, now);
    }

    /** @param held whether the pace has kept anything waiting since the last tick */
    private void measure(List<MeteredLink> crossing, boolean held, long now) {
        long queueing = leastQueueing(crossing.stream());
        boolean alone = crossing.size() == 1 && links.isOnly(crossing.get(0));
        boolean overdriven = trial.isRunning()
                && crossing.stream()
                        .allMatch(link -> link.isLosing() && link.queueingNanos() >= MOST_PADDED_QUEUEING / 2);
        estimator.onTick(
                crossing,
                held && !policy.isAtFloor() && (queueing >= Pacer.NOISE || overdriven),
                alone,
                timer.isLate(),
                now);
        boolean padsByChoice = trial.isRunning() && !trial.isForDoubt();
        boolean groupsWait = (held && !trial.isRunning()) || crossing.stream().anyMatch(MeteredLink::isBlocked);
        if (estimator.wasFull(0, now) && groupsWait && !padsByChoice) {
            filledAt = now;
        }
        if (!policy.paced().isEmpty() && crossing.stream().anyMatch(link -> link.queue.meter.delivery.isFresh(now))) {
            // Where the uplink has a queue for each connection, only the groups' own links show that padding hurts.
            long ownQueueing =
                    padsByChoice ? leastQueueing(crossing.stream().filter(link -> !trial.pads(link.queue))) : 0;
            // With a busy processor, delays show little and only losses do.
            boolean losing = held && timer.isLate() && crossing.stream().anyMatch(MeteredLink::isLosing);
            long delivered = CapacityEstimator.total(crossing, PACE_SPAN, 0, now);
            pacer.onTick(held, estimator.isCrowded() || losing, delivered, Math.max(queueing, ownQueueing), now);
        }
    }

    /** The queueing that these links have in common, beyond what the processors at both ends may explain. */
    private long leastQueueing(Stream<MeteredLink> some) {
        long least = some.filter(link -> link.queue.meter.delivery.isFresh(env.now()))
                .mapToLong(MeteredLink::queueingNanos)
                .min()
                .orElse(0);
        // A full packet takes longer to leave than the small ones that showed the path's own delay. That is no queue.
        long packetNanos = estimator.capacity() == 0 ? 0 : seconds(PACKET_BYTES) / estimator.capacity();
        return Math.max(0, least - 2 * timer.jitterNanos() - packetNanos);
    }

    /** A first trial with no live flow to hurt does not ease off for a queue, and so has its answer within a second. */
    private boolean isFirstLook() {
        return estimator.capacity() == 0 && flows.busyLive() == 0 && !(trial.isRunning() && trial.isForDoubt());
    }

    private void reviewTrial(List<MeteredLink> crossing, long now) {
        if (!trial.isRunning()) {
            long ambiguous = estimator.ambiguousRate();
            if (ambiguous > 0 && trial.mayResolveDoubt()) {
                startTrial(DOUBT_GOAL * ambiguous, (double) ambiguous);
            }
            return;
        }
        long delivered = CapacityEstimator.total(crossing, estimator.proofSpan(crossing), 0, now);
        if (isFirstLook()) {
            pacer.keepAbove(TRIAL_LEAD * (double) trial.goal());
            estimator.concludeIfBelow((long) (FAR_SHORT * (double) trial.goal()), crossing, now);
        }
        boolean full = estimator.wasFull(0, now);
        boolean reached = !full && delivered >= REACHED * trial.goal();
        if (reached) {
            estimator.onAmple(delivered);
            trial.endAtGoal();
        } else if (full || trial.isOverdue()) {
            trial.end(estimator.proven(), timer.isLate());
        }
    }

    private void tellOfStrain(List<MeteredLink> crossing, long now) {
        boolean strained = isFull()
                || isOverflowing()
                || (capacity() > 0 && flows.load() > STRAINED * capacity())
                || crossing.stream().anyMatch(link -> estimator.thinRate(link, now) > 0);
        if (strained && now - strainToldAt >= Math.max(STRAIN_INTERVAL, flows.size() * STRAIN_INTERVAL_PER_FLOW)) {
            strainToldAt = now;
            flows.tellOfStrain();
        }
    }

    private final class SchedulerListener implements UplinkScheduler.Listener {
        @Override
        public void onData(LinkQueue queue, Flow flow, int wireBytes) {
            flows.onSent(flow, wireBytes);
            links.onData(queue);
            untickedBytes += wireBytes;
            if (untickedBytes >= TICK_BYTES) {
                timer.ensureTick();
            }
        }

        @Override
        public void onWaiting() {
            timer.ensureTick();
        }

        @Override
        public void onClosed(LinkQueue queue) {
            MeteredLink link = links.remove(queue);
            if (link != null) {
                estimator.forget(link);
            }
        }
    }
}
