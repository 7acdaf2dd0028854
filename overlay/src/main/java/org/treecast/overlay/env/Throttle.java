package org.treecast.overlay.env;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Lets only so many exchanges be under way in each lane, while the rest wait in order. Thousands at once would be
 * answered late, be repeated for that, and so be answered later still.
 */
public final class Throttle {
    private static final class Lane {
        private final Set<Ticket> waiting = new LinkedHashSet<>();
        private int underWay;
    }

    /** One party's place in a lane. It has one exchange under way at most. */
    public final class Ticket {
        private final Runnable begin;
        private @Nullable Object key;

        private Ticket(Runnable begin) {
            this.begin = begin;
        }

        /** Begins an exchange: at once if the lane has room. One that is under way is given up. */
        public void ask(Object laneKey) {
            if (laneKey.equals(key) && requireNonNull(lanes.get(key)).waiting.contains(this)) {
                return;
            }
            release();
            key = laneKey;
            Lane lane = lanes.computeIfAbsent(laneKey, unused -> new Lane());
            if (lane.waiting.isEmpty() && lane.underWay < limit) {
                lane.underWay++;
                begin.run();
            } else {
                lane.waiting.add(this);
            }
        }

        /** The exchange is over, or no longer wanted. */
        public void release() {
            Lane lane = key == null ? null : lanes.get(key);
            if (lane == null) {
                return;
            }
            if (!lane.waiting.remove(this)) {
                lane.underWay--;
            }
            if (!lane.waiting.isEmpty()) {
                admission.soon();
            } else if (lane.underWay == 0) {
                lanes.remove(key);
            }
            key = null;
        }
    }

    private final Map<Object, Lane> lanes = new LinkedHashMap<>();
    private final Alarm admission;
    private final int limit;

    public Throttle(Scheduler scheduler, int limit) {
        this.limit = limit;
        this.admission = new Alarm(scheduler, this::admit);
    }

    public Ticket ticket(Runnable begin) {
        return new Ticket(begin);
    }

    private void admit() {
        for (Lane lane : List.copyOf(lanes.values())) {
            while (lane.underWay < limit && !lane.waiting.isEmpty()) {
                Ticket next = lane.waiting.iterator().next();
                lane.waiting.remove(next);
                lane.underWay++;
                next.begin.run();
            }
        }
    }
}
