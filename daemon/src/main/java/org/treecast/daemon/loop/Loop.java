package org.treecast.daemon.loop;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelFactory;
import io.netty.channel.EventLoop;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.concurrent.Future;
import java.nio.channels.spi.SelectorProvider;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Scheduler;

/**
 * The daemon's single event loop: epoll where present, else NIO. {@link #after}, {@link #soon} and {@link #atEndOfTurn}
 * are for the loop's own thread; other threads enter through {@link #call} or {@link #eventLoop}.
 */
public final class Loop implements Scheduler, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Loop.class);
    private static final int PAGE_BYTES = 8192;

    /** Chunks of 4 MiB, so that the largest frame is still pooled. */
    private static final int CHUNK_ORDER = 9;

    private final ByteBufAllocator allocator =
            new PooledByteBufAllocator(true, 1, 1, PAGE_BYTES, CHUNK_ORDER, 256, 64, false);
    private final Counters counters = new Counters();
    private final Counters.Counter internalErrors = counters.named("internal_errors");
    private final LogLimit errorLines = new LogLimit(Duration.ofSeconds(1));
    private final Natives natives;
    private final boolean epoll;
    private final OrderedEventLoop thread;
    private @Nullable OrderedEventLoop punctual;

    private Loop(Natives natives) {
        this.natives = natives;
        epoll = natives == Natives.WHERE_PRESENT && Epoll.isAvailable();
        thread = newThread("treecast-loop", this::survive);
    }

    public static Loop start() {
        return start(Natives.fromSystemProperties());
    }

    public static Loop start(Natives natives) {
        return new Loop(natives);
    }

    /** Also serves as a bootstrap's group. */
    public EventLoop eventLoop() {
        return thread;
    }

    /**
     * A second thread, for the sockets of bridges with a latency. Their datagrams must keep time even while this loop
     * is busy with a handshake or a new tree. It starts at the first call, and may touch none of the daemon's state.
     */
    public synchronized EventLoop punctualLoop() {
        if (punctual == null) {
            punctual = newThread("treecast-bridges", bug -> post(() -> survive(bug)));
        }
        return punctual;
    }

    public ByteBufAllocator allocator() {
        return allocator;
    }

    /** The counters for all that runs on this loop. The loop's own is {@code internal_errors}. */
    public Counters counters() {
        return counters;
    }

    public Natives natives() {
        return natives;
    }

    public boolean usesEpoll() {
        return epoll;
    }

    /** @param family null for both IPv4 and IPv6, as far as the host has them */
    public ChannelFactory<ServerChannel> tcpServerSockets(@Nullable SocketProtocolFamily family) {
        return () -> epoll
                ? new EpollServerSocketChannel(family)
                : new NioServerSocketChannel(SelectorProvider.provider(), family);
    }

    public ChannelFactory<SocketChannel> tcpSockets() {
        return () -> epoll ? new EpollSocketChannel() : new NioSocketChannel();
    }

    /** @param family null for both IPv4 and IPv6, as far as the host has them */
    public ChannelFactory<DatagramChannel> udpSockets(@Nullable SocketProtocolFamily family) {
        return () -> epoll ? new EpollDatagramChannel(family) : new NioDatagramChannel(family);
    }

    /** Bind these to Netty's {@code DomainSocketAddress} if {@link #usesEpoll}, else to the JDK's. */
    public ChannelFactory<ServerChannel> unixServerSockets() {
        return () -> epoll ? new EpollServerDomainSocketChannel() : new NioServerDomainSocketChannel();
    }

    @Override
    public long nowNanos() {
        return System.nanoTime();
    }

    @Override
    public Timer after(long delayNanos, Runnable task) {
        return new LoopTimer(delayNanos, task);
    }

    @Override
    public void soon(Runnable task) {
        assert thread.inEventLoop();
        thread.addSoon(task);
    }

    /** Runs a flush after this turn's {@link #soon} tasks, which may still write. */
    public void atEndOfTurn(Runnable flush) {
        assert thread.inEventLoop();
        thread.addFlush(flush);
    }

    /** Runs the work on the loop and waits for it, from any thread. What the work throws is thrown here. */
    public <T, E extends Exception> T call(Work<T, E> work) throws E {
        return thread.inEventLoop()
                ? work.get()
                : thread.submit(work::get).syncUninterruptibly().getNow();
    }

    /** As {@link #call}, for work with no result. */
    public void run(Runnable work) {
        if (thread.inEventLoop()) {
            work.run();
        } else {
            thread.submit(work).syncUninterruptibly();
        }
    }

    /** As {@link #soon}, from any thread. Once the loop has closed, the task is dropped. */
    public void post(Runnable task) {
        try {
            thread.execute(() -> soon(task));
        } catch (RejectedExecutionException closed) {
            LOG.debug("Work outlasted the daemon");
        }
    }

    /** Runs the task at once if this is the loop's thread, and otherwise posts it. */
    public void runOrPost(Runnable task) {
        if (thread.inEventLoop()) {
            task.run();
        } else {
            post(task);
        }
    }

    /** Counts an unexpected exception and logs it in one line, so that the daemon can carry on. */
    public void survive(Throwable bug) {
        internalErrors.increment();
        if (errorLines.admits()) {
            StackTraceElement[] trace = bug.getStackTrace();
            Object place = trace.length == 0 ? "an unknown place" : trace[0];
            for (StackTraceElement frame : trace) {
                if (frame.getClassName().startsWith("org.treecast.")) {
                    place = frame;
                    break;
                }
            }
            LOG.error("Internal error, please report it: {} in {}", bug.toString(), place);
        }
    }

    /** Closes the sockets that are left and ends the thread. From another thread, it waits for that. */
    @Override
    public void close() {
        for (EventLoop each : threads()) {
            Future<?> ended = each.shutdownGracefully(0, 2, TimeUnit.SECONDS);
            if (!thread.inEventLoop()) {
                ended.awaitUninterruptibly();
            }
        }
    }

    private synchronized List<EventLoop> threads() {
        return punctual == null ? List.of(thread) : List.of(thread, punctual);
    }

    private OrderedEventLoop newThread(String name, Consumer<Throwable> onFailure) {
        return new OrderedEventLoop(name, epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory(), onFailure);
    }

    /** Work with a result, which may fail. */
    public interface Work<T, E extends Exception> {
        T get() throws E;
    }

    private final class LoopTimer implements Timer {
        private final Runnable task;
        private final Future<?> due;
        private boolean cancelled;

        LoopTimer(long delayNanos, Runnable task) {
            this.task = task;
            due = thread.schedule(() -> thread.addDueTimer(this::fire), delayNanos, TimeUnit.NANOSECONDS);
        }

        private void fire() {
            if (!cancelled) {
                task.run();
            }
        }

        @Override
        public void cancel() {
            cancelled = true;
            due.cancel(false);
        }
    }
}
