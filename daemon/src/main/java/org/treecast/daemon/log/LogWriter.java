package org.treecast.daemon.log;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongFunction;

/**
 * Writes lines on a thread of its own, so that a standard error that nobody reads cannot stop the event loop. Lines
 * that find the queue full are dropped and counted.
 */
final class LogWriter {
    static final int MAX_WAITING = 4096;

    private final Consumer<String> out;
    private final LongFunction<String> dropNotice;
    private final ThreadPoolExecutor thread;
    private final AtomicLong dropped = new AtomicLong();

    /** @param dropNotice makes the line that says how many were dropped; it follows the last of those that waited */
    LogWriter(Consumer<String> out, LongFunction<String> dropNotice) {
        this.out = out;
        this.dropNotice = dropNotice;
        thread = new ThreadPoolExecutor(
                0,
                1,
                10,
                TimeUnit.SECONDS,
                new LinkedBlockingQueue<>(MAX_WAITING),
                task -> {
                    Thread writer = new Thread(task, "log");
                    writer.setDaemon(true);
                    return writer;
                },
                (task, executor) -> dropped.incrementAndGet());
    }

    void write(String line) {
        thread.execute(() -> {
            out.accept(line);
            if (thread.getQueue().isEmpty() && dropped.get() > 0) {
                out.accept(dropNotice.apply(dropped.getAndSet(0)));
            }
        });
    }

    /** Waits until the lines so far are written, or the time is up. */
    void drain(Duration timeout) {
        var written = new CompletableFuture<Boolean>();
        thread.execute(() -> written.complete(true));
        written.completeOnTimeout(false, timeout.toNanos(), TimeUnit.NANOSECONDS)
                .join();
    }
}
