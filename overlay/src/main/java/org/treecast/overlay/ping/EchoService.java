package org.treecast.overlay.ping;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Scheduler;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Frame.Echo;
import org.treecast.overlay.wire.MalformedException;

/** Passes probes on, and times those that this daemon sends. */
final class EchoService {
    private static final long PROBE_TIMEOUT = seconds(2);

    /** So many probes go along a route, one after another, and the shortest round trip counts. */
    private static final int PROBES = 3;

    private final Environment env;
    private final Links real;
    private final Links tunnels;
    private final Map<Long, Runnable> awaited = new HashMap<>();

    EchoService(Environment env, Links real, Links tunnels) {
        this.env = env;
        this.real = real;
        this.tunnels = tunnels;
        real.frames().on(Echo.class, (link, echo) -> onEcho(echo));
        tunnels.frames().on(Echo.class, (link, echo) -> onEcho(echo));
    }

    /** Answers with the round trip in ms along a route that starts here; with null if the first probe is lost. */
    void time(List<NodeId> route, boolean overMesh, Consumer<@Nullable Double> answer) {
        probe(route, overMesh, PROBES, null, answer);
    }

    private void probe(
            List<NodeId> route,
            boolean overMesh,
            int left,
            @Nullable Double leastMs,
            Consumer<@Nullable Double> answer) {
        long request = env.random().nextLong();
        long sentAt = env.now();
        Scheduler.Timer lost = env.scheduler().after(PROBE_TIMEOUT, () -> {
            awaited.remove(request);
            answer.accept(leastMs);
        });
        awaited.put(request, () -> {
            lost.cancel();
            double tookMs = Nanos.toMillis(env.now() - sentAt);
            double least = leastMs == null ? tookMs : Math.min(leastMs, tookMs);
            if (left == 1) {
                answer.accept(least);
            } else {
                probe(route, overMesh, left - 1, least, answer);
            }
        });
        forward(new Echo(request, route, 1, false, overMesh));
    }

    private void onEcho(Echo echo) {
        List<NodeId> route = echo.route();
        if (route.size() < 2
                || echo.at() >= route.size()
                || !route.get(echo.at()).equals(env.self())) {
            throw new MalformedException("a probe off its route");
        }
        boolean returning = echo.returning() || echo.at() == route.size() - 1;
        if (returning && echo.at() == 0) {
            Optional.ofNullable(awaited.remove(echo.request())).ifPresent(Runnable::run);
        } else {
            forward(new Echo(echo.request(), route, echo.at() + (returning ? -1 : 1), returning, echo.overMesh()));
        }
    }

    private void forward(Echo echo) {
        NodeId next = echo.route().get(echo.at());
        Link link = (echo.overMesh() && tunnels.up(next) != null ? tunnels : real).up(next);
        if (link == null) {
            env.count("probes_dropped_no_link");
        } else {
            link.send(echo);
        }
    }
}
