package org.treecast.overlay.stream.log;

import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The terms on which this member takes part in a group: live or reliable, and since when messages are due to it. */
public final class Participation {
    /** A suspend of this host may come to light later, so the time of joining is known only between two bounds. */
    private record JoinTime(LongSupplier earliest, long latest) {}

    public final String group;

    /** The run of the daemon, and this membership within that run. Another of either holds none of this one's data. */
    public final long incarnation;

    public final long session;
    private @Nullable JoinTime joined;
    private boolean live;
    private long latencyNanos;

    public Participation(String group, long incarnation, long session) {
        this.group = group;
        this.incarnation = incarnation;
        this.session = session;
    }

    public void setLive(boolean now) {
        live = now;
    }

    /** A live group waits for nobody, and skips what is too old. */
    public boolean isLive() {
        return live;
    }

    public void setLatency(long nanos) {
        latencyNanos = nanos;
    }

    /** How long after its sender's daemon took it each message is handed over; 0 for as soon as it comes. */
    public long latencyNanos() {
        return live ? latencyNanos : 0;
    }

    public void join(LongSupplier earliest, long latest) {
        joined = new JoinTime(earliest, latest);
    }

    public boolean isJoined() {
        return joined != null;
    }

    public Optional<Long> earliestJoin() {
        return Optional.ofNullable(joined).map(time -> time.earliest.getAsLong());
    }

    public boolean certainlyJoinedAfter(long time) {
        return joined == null || joined.earliest.getAsLong() - time > 0;
    }

    boolean mayHaveJoinedAfter(long time) {
        return joined == null || joined.latest - time > 0;
    }

    long latestJoin(long now) {
        return joined == null ? now : joined.latest;
    }
}
