package org.treecast.lab.sim;

import java.util.PriorityQueue;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Scheduler;

/** Virtual time: tasks run in order of their due time, and those due together in the order in which they were set. */
public final class Timeline {
    private final PriorityQueue<ScheduledTask> events = new PriorityQueue<>();
    private long now;
    private long sequence;

    public long now() {
        return now;
    }

    public Scheduler.Timer after(long delayNanos, Runnable task) {
        ScheduledTask event = new ScheduledTask(now + Math.max(0, delayNanos), sequence++, task);
        events.add(event);
        return event;
    }

    /** Runs until the condition holds or the time is up, and says whether it holds. */
    boolean runUntil(long end, BooleanSupplier condition) {
        while (!condition.getAsBoolean()) {
            ScheduledTask next = events.peek();
            if (next == null || next.at > end) {
                now = end;
                return false;
            }
            events.remove();
            now = next.at;
            if (next.task != null) {
                next.task.run();
            }
        }
        return true;
    }

    private static final class ScheduledTask implements Scheduler.Timer, Comparable<ScheduledTask> {
        private final long at;
        private final long sequence;
        private @Nullable Runnable task;

        ScheduledTask(long at, long sequence, Runnable task) {
            this.at = at;
            this.sequence = sequence;
            this.task = task;
        }

        @Override
        public void cancel() {
            task = null;
        }

        @Override
        public int compareTo(ScheduledTask other) {
            return at != other.at ? Long.compare(at, other.at) : Long.compare(sequence, other.sequence);
        }
    }
}
