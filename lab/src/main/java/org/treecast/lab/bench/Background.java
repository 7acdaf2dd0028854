package org.treecast.lab.bench;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/** A read from a process, in a thread of its own so that waiting for it can end. */
final class Background<T> {
    private final FutureTask<T> task;

    private Background(FutureTask<T> task) {
        this.task = task;
    }

    static <T> Background<T> start(Stage.Step<T> step) {
        var task = new FutureTask<>(step::take);
        var thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        return new Background<>(task);
    }

    T await(Duration timeout, Supplier<IOException> overdue) throws IOException {
        try {
            return task.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
        } catch (TimeoutException e) {
            throw overdue.get();
        } catch (ExecutionException e) {
            throw e.getCause() instanceof IOException cause ? cause : new IOException(e);
        } catch (InterruptedException e) {
            throw new InterruptedIOException("interrupted");
        }
    }
}
