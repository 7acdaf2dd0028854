package org.treecast.daemon.loop;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.SingleThreadIoEventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import org.treecast.overlay.env.Nanos;

/**
 * Netty's event loop with a fixed order in each turn: socket input, timers, Netty's own tasks, {@code soon} tasks,
 * flushes. A timer that falls due waits for one more poll of the sockets, so that a process that was frozen hears its
 * peers before it judges them silent.
 */
final class OrderedEventLoop extends SingleThreadIoEventLoop {
    /** A poll of the sockets that began longer ago than this may have missed input. */
    private static final long STALE_NANOS = Nanos.millis(20);

    /** Timers must run even if every turn is slow. */
    private static final int MAX_POSTPONEMENTS = 2;

    /** Tasks that keep posting tasks must not keep the loop from its sockets. */
    private static final int MAX_SOON_ROUNDS = 16;

    private final Queue<Runnable> dueTimers = new ArrayDeque<>();
    private final Queue<Runnable> soonTasks = new ArrayDeque<>();
    private final Queue<Runnable> flushes = new ArrayDeque<>();
    private final Consumer<Throwable> onFailure;
    private int postponements;

    OrderedEventLoop(String name, IoHandlerFactory io, Consumer<Throwable> onFailure) {
        super(null, new DefaultThreadFactory(name, true), io);
        this.onFailure = onFailure;
    }

    void addDueTimer(Runnable timer) {
        dueTimers.add(timer);
    }

    void addSoon(Runnable task) {
        soonTasks.add(task);
    }

    void addFlush(Runnable flush) {
        flushes.add(flush);
    }

    @Override
    protected boolean hasTasks() {
        return !soonTasks.isEmpty() || !flushes.isEmpty() || !dueTimers.isEmpty() || super.hasTasks();
    }

    @Override
    protected int runIo() {
        if (dueTimers.isEmpty()) {
            return super.runIo();
        }
        long polledNanos = System.nanoTime();
        int handled = super.runIo();
        if (System.nanoTime() - polledNanos < STALE_NANOS || postponements == MAX_POSTPONEMENTS) {
            postponements = 0;
            runWaiting(dueTimers);
        } else {
            postponements++;
        }
        return handled;
    }

    @Override
    protected void afterRunningAllTasks() {
        super.afterRunningAllTasks();
        for (int round = 0; round < MAX_SOON_ROUNDS && !soonTasks.isEmpty(); round++) {
            runWaiting(soonTasks);
        }
        runWaiting(flushes);
    }

    /** Runs the tasks that are waiting now, but not those that they add. */
    private void runWaiting(Queue<Runnable> tasks) {
        for (int left = tasks.size(); left > 0; left--) {
            try {
                tasks.remove().run();
            } catch (Throwable failure) {
                onFailure.accept(failure);
            }
        }
    }
}
