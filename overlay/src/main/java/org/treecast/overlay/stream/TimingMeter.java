package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.TimingInfo;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.WindowedMinimum;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.SessionLane;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.BatchKind;

/** Measures how punctually one group's messages arrive, and works out the latency that this member needs. */
final class TimingMeter {
    private static final long WINDOW = seconds(5);
    private static final long TROUBLE_MEMORY = seconds(15);

    /** The needed latency leaves room for repairs until no more than this share is lost. */
    private static final double TOLERATED_LOSS = 1e-5;

    /** The last repair goes twice at least, which counts as one more try. */
    private static final int TRIES_BESIDE_REPAIRS = 2;

    private static final double LEAST_LOSS = 0.0005;
    private static final double MOST_LOSS = 0.5;

    /** For noticing a loss, and for busy processors. */
    private static final long ALLOWANCE = millis(15);

    private static final long STEP = millis(10);

    private final Environment env;
    private final Participation member;
    private final WindowedMinimum youngest = new WindowedMinimum(WINDOW);
    private final WindowedMinimum negatedOldest = new WindowedMinimum(WINDOW);
    private @Nullable Link from;
    private long arrivedAt;
    private long troubledUntil;
    private long late;
    private long missed;

    TimingMeter(Environment env, Participation member) {
        this.env = env;
        this.member = member;
        this.troubledUntil = env.now();
    }

    /** Takes a batch that is new to this member. */
    void onArrived(Batch batch, Link link) {
        if (member.latencyNanos() == 0 || batch.kind != BatchKind.MESSAGES) {
            return;
        }
        long now = batch.arrivedAt;
        long age = now - batch.takenAt;
        if (now - arrivedAt > 2 * WINDOW) {
            youngest.clear();
            negatedOldest.clear();
        }
        from = link;
        arrivedAt = now;
        youngest.add(age, now);
        negatedOldest.add(-age, now);
        if (age > member.latencyNanos()) {
            late += batch.count();
            env.counters().named("messages_late").add(batch.count());
            troubledUntil = now + TROUBLE_MEMORY;
        }
    }

    void onGap(Batch gap) {
        if (member.latencyNanos() > 0 && !member.certainlyJoinedAfter(gap.sentBy)) {
            missed += gap.end - gap.first;
            troubledUntil = env.now() + TROUBLE_MEMORY;
        }
    }

    @Nullable
    TimingInfo info() {
        if (from == null || member.latencyNanos() == 0) {
            return null;
        }
        boolean current = env.now() - arrivedAt <= 2 * WINDOW;
        return new TimingInfo(
                member.latencyNanos() / millis(1),
                from.contact().name(),
                late,
                missed,
                current ? Nanos.toMillis(member.latencyNanos() + negatedOldest.get()) : null,
                current ? needed(from) / millis(1) : null,
                troubledUntil - env.now() > 0);
    }

    /** The slowest recent arrival or, if that is more, the quickest with all the repairs that the last hop needs. */
    private long needed(Link hop) {
        double loss = Math.min(hop.lane().map(SessionLane::incomingLossRate).orElse(0.0), MOST_LOSS);
        long repairs = loss < LEAST_LOSS
                ? 0
                : Math.max(1, (long) Math.ceil(Math.log(TOLERATED_LOSS) / Math.log(loss)) - TRIES_BESIDE_REPAIRS);
        long repaired = youngest.get() + repairs * (2 * hop.oneWayNanos() + ALLOWANCE);
        return (Math.max(repaired, -negatedOldest.get()) + ALLOWANCE + STEP - 1) / STEP * STEP;
    }
}
