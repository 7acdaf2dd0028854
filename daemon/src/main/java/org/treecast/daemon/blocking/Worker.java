package org.treecast.daemon.blocking;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.Callable;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.treecast.daemon.loop.Loop;

/** Runs blocking work for the loop, on threads that end when idle. Callers bound how much they ask for at once. */
public final class Worker {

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
                loop.post(() -> onDone.accept(result));
            } catch (Exception failure) {
                loop.post(() -> onFailed.accept(failure));
            }
        });
    }
}
