package org.treecast.overlay.env;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.event.NodeEvent;

/** An environment for unit tests: a clock that the test moves, and no network. */
public final class TestEnvironment implements Scheduler {
    private record Task(long dueAt, long order, Runnable action) {}

    public final List<NodeEvent> events = new ArrayList<>();
    public final Environment env;

    private final PriorityQueue<Task> tasks =
            new PriorityQueue<>(Comparator.comparingLong(Task::dueAt).thenComparingLong(Task::order));
    private long now;
    private long order;

    /** For the daemon {@code id(1)}, named h1, with the default settings. */
    public TestEnvironment() {
        this(id(1), OverlaySettings.defaults("h1"));
    }

    public TestEnvironment(NodeId self, OverlaySettings settings) {
        env = new Environment(
                self,
                settings,
                this,
                new SplittableRandom(1),
                null,
                null,
                null,
                new UnpooledByteBufAllocator(false),
                new Counters(),
                new AccessPolicy(),
                events::add);
    }

    public static NodeId id(int host) {
        return new NodeId(0, host);
    }

    @Override
    public long nowNanos() {
        return now;
    }

    @Override
    public Timer after(long delayNanos, Runnable action) {
        Task task = new Task(now + Math.max(0, delayNanos), order++, action);
        tasks.add(task);
        return () -> tasks.remove(task);
    }

    @Override
    public void soon(Runnable action) {
        after(0, action);
    }

    /** Moves the clock, and runs each task that falls due on the way. With 0, it ends the loop turn. */
    public void advance(long nanos) {
        long end = now + nanos;
        while (!tasks.isEmpty() && tasks.element().dueAt() <= end) {
            Task next = tasks.remove();
            now = next.dueAt();
            next.action().run();
        }
        now = end;
    }

    public long counter(String name) {
        return env.counters().snapshot().getOrDefault(name, 0L);
    }
}
