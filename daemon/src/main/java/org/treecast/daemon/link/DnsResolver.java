package org.treecast.daemon.link;

import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.Security;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Scheduler;

/** Looks names up with the system's resolver, which blocks, on a few threads that exist only while they are needed. */
final class DnsResolver {
    private static final int THREADS = 4;
    private static final int MAX_WAITING = 64;

    static {
        // A peer that moved must be found by the next dial. The JVM reads these once, at its first look-up.
        Security.setProperty("networkaddress.cache.ttl", "0");
        Security.setProperty("networkaddress.cache.negative.ttl", "0");
    }

    private final ThreadPoolExecutor threads = new ThreadPoolExecutor(
            THREADS,
            THREADS,
            10,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING),
            new DefaultThreadFactory("treecast-dns", true));
    private final Loop loop;
    private final long timeoutNanos;
    private final NameService lookup;

    /** A name service. It may block. */
    interface NameService {
        InetAddress[] addressesOf(String name) throws UnknownHostException;
    }

    DnsResolver(Loop loop, long timeoutNanos, NameService lookup) {
        this.loop = loop;
        this.timeoutNanos = timeoutNanos;
        this.lookup = lookup;
        threads.allowCoreThreadTimeOut(true);
    }

    static InetAddress[] system(String name) throws UnknownHostException {
        return InetAddress.getAllByName(name);
    }

    /** Answers once, later, on the loop, and in bounded time; with no addresses if none was found. */
    void resolve(String host, Consumer<List<InetAddress>> answer) {
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(host);
        if (literal != null && host.indexOf('%') < 0) {
            loop.soon(() -> answer.accept(List.of(literal)));
            return;
        }
        var query = new DnsQuery(answer);
        try {
            threads.execute(() -> query.run(host));
        } catch (RejectedExecutionException busy) {
            loop.counters().named("link_lookups_dropped").increment();
            query.finish(List.of());
        }
    }

    void close() {
        threads.shutdownNow();
    }

    private final class DnsQuery {
        private final Consumer<List<InetAddress>> answer;
        private final Scheduler.Timer deadline;
        private volatile boolean answered;

        DnsQuery(Consumer<List<InetAddress>> answer) {
            this.answer = answer;
            deadline = loop.after(timeoutNanos, () -> finish(List.of()));
        }

        /** The only part that runs off the loop. */
        void run(String host) {
            if (answered) {
                return;
            }
            List<InetAddress> found = addressesOf(host);
            try {
                loop.eventLoop().execute(() -> finish(found));
            } catch (RejectedExecutionException loopHasEnded) {
                answered = true;
            }
        }

        private List<InetAddress> addressesOf(String host) {
            try {
                return List.of(lookup.addressesOf(host));
            } catch (UnknownHostException e) {
                return List.of();
            }
        }

        void finish(List<InetAddress> found) {
            if (!answered) {
                answered = true;
                deadline.cancel();
                loop.soon(() -> answer.accept(found));
            }
        }
    }
}
