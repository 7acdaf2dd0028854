package org.treecast.daemon.trace;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.HostPort;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.LoadFailure;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Tracer;

/**
 * Traces routes on worker threads. Groups that share a source share one trace, since routers rate-limit their ICMP
 * errors.
 */
public final class RouterTracer implements Tracer {
    private static final Logger LOG = LoggerFactory.getLogger(RouterTracer.class);
    private static final int THREADS = 4;
    private static final int MAX_TARGETS = 256;

    /** The probing bounds its own time; this is for DNS, and for a wait behind other traces. */
    private static final long TRACE_TIMEOUT = seconds(10);

    /** How a host's routers are found. It may block. */
    interface RouteFinder {
        List<String> routersTo(String host) throws IOException;
    }

    /** Logged as it is, not in lower case like other errors, since its message holds a path and a JVM option. */
    private static final class JnaMissingException extends IOException {
        private static final long serialVersionUID = 1;

        JnaMissingException(LinkageError cause) {
            super("that needs JNA's native library, but " + LoadFailure.of(cause), cause);
        }
    }

    private final Loop loop;
    private final Worker worker;
    private final RouteFinder finder;
    private final Map<String, List<Consumer<List<String>>>> waiting = new HashMap<>();
    private boolean warned;

    public RouterTracer(Loop loop) {
        this(loop, RouterTracer::probe);
    }

    RouterTracer(Loop loop, RouteFinder finder) {
        this.loop = loop;
        this.worker = new Worker(loop, "trace", THREADS);
        this.finder = finder;
    }

    @Override
    public void trace(HostPort target, Consumer<List<String>> answer) {
        String host = target.host();
        if (!waiting.containsKey(host)) {
            if (waiting.size() >= MAX_TARGETS) {
                loop.counters().named("traces_dropped_too_many").increment();
                loop.soon(() -> answer.accept(List.of()));
                return;
            }
            waiting.put(host, new ArrayList<>());
            worker.run(() -> finder.routersTo(host), hops -> finish(host, hops), failure -> onFailed(host, failure));
        }
        List<Consumer<List<String>>> callers = requireNonNull(waiting.get(host));
        callers.add(answer);
        loop.after(TRACE_TIMEOUT, () -> {
            if (callers.remove(answer)) {
                loop.counters().named("traces_timed_out").increment();
                answer.accept(List.of());
            }
        });
    }

    private void onFailed(String host, Exception failure) {
        loop.counters().named("traces_failed").increment();
        if (!warned) {
            warned = true;
            LOG.warn(
                    "Cannot trace the routers to {}: {}. Capture trees go by delay instead; see --capture-detour.",
                    host,
                    failure instanceof JnaMissingException ? failure.getMessage() : SystemError.of(failure));
        }
        finish(host, List.of());
    }

    private void finish(String host, List<String> hops) {
        List<Consumer<List<String>>> callers = requireNonNull(waiting.remove(host));
        List<Consumer<List<String>>> due = List.copyOf(callers);
        callers.clear();
        due.forEach(answer -> answer.accept(hops));
    }

    private static List<String> probe(String host) throws IOException {
        InetAddress target = InetAddress.getByName(host);
        if (target.isLoopbackAddress() || target.isLinkLocalAddress()) {
            return List.of();
        }
        try {
            return TtlSweep.routers(ttls -> ProbeSockets.probe(target, ttls));
        } catch (LinkageError e) {
            throw new JnaMissingException(e);
        }
    }
}
