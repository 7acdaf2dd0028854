package org.treecast.daemon.blocking;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.Callable;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.loop.Loop;

/** Runs blocking work for the loop, on threads that end when idle. Callers bound how much they ask for at once. */
public final class Worker {
    private static final Logger LOG = LoggerFactory.getLogger(Worker.class);
    private static final int IDLE_SECONDS = 5;

    private final Loop loop;
    private final ThreadPoolExecutor threads;

    public Worker(Loop loop, String name, int maxThreads) {
        this.loop = loop;
        threads = new ThreadPoolExecutor(
                maxThreads,
                maxThreads,
                IDLE_SECONDS,
                TimeUnit.SECONDS,
                new LinkedBlockingQueue<>(),
                new DefaultThreadFactory("treecast-" + name, true));
        threads.allowCoreThreadTimeOut(true);
    }

    /** One of the two consumers is then called on the loop, unless that has closed. */
    public <T> void run(Callable<T> work, Consumer<T> onDone, Consumer<Exception> onFailed) {
        threads.execute(() -> {
            try {
                T result = work.call();
                report(() -> onDone.accept(result));
            } catch (Exception failure) {
                report(() -> onFailed.accept(failure));
            }
        });
    }

    private void report(Runnable outcome) {
        try {
            loop.eventLoop().execute(() -> loop.soon(outcome));
        } catch (RejectedExecutionException closed) {
            LOG.debug("Work outlasted the daemon");
        }
    }
}
