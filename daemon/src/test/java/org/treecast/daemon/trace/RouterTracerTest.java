package org.treecast.daemon.trace;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Tracer;

@Timeout(30)
class RouterTracerTest {
    @AutoClose
    private final Loop loop = Loop.start();

    @Test
    void thoseWhoAskTogetherShareOneTraceOffTheLoop() {
        AtomicInteger traces = new AtomicInteger();
        Semaphore gate = new Semaphore(0);
        Tracer tracer = new RouterTracer(loop, host -> {
            traces.incrementAndGet();
            gate.acquireUninterruptibly();
            return List.of("router-to-" + host);
        });
        CompletableFuture<List<String>> first = ask(tracer, "source");
        CompletableFuture<List<String>> second = ask(tracer, "source");

        gate.release(2);

        assertThat(first.join()).containsExactly("router-to-source").isEqualTo(second.join());
        assertThat(traces).hasValue(1);
    }

    @Test
    void aTraceThatCannotWorkIsEmptyAndCounted() {
        Tracer tracer = new RouterTracer(loop, host -> {
            throw new IOException("network is unreachable");
        });

        assertThat(ask(tracer, "source").join()).isEmpty();
        assertThat(loop.call(() -> loop.counters().snapshot())).containsEntry("traces_failed", 1L);
    }

    @Test
    void tooManyTargetsAreTurnedAwayAndCounted() {
        Semaphore gate = new Semaphore(0);
        Tracer tracer = new RouterTracer(loop, host -> {
            gate.acquireUninterruptibly();
            return List.of("router");
        });
        List<CompletableFuture<List<String>>> answers =
                IntStream.range(0, 257).mapToObj(i -> ask(tracer, "host" + i)).toList();

        assertThat(answers.get(256).join()).isEmpty();
        gate.release(256);
        assertThat(answers.get(255).join()).containsExactly("router");
        assertThat(loop.call(() -> loop.counters().snapshot())).containsEntry("traces_dropped_too_many", 1L);
    }

    @Test
    void thereIsNoRouterOnTheWayToThisHost() {
        assertThat(ask(new RouterTracer(loop), "127.0.0.1").join()).isEmpty();
    }

    private CompletableFuture<List<String>> ask(Tracer tracer, String host) {
        CompletableFuture<List<String>> answer = new CompletableFuture<>();
        Consumer<List<String>> complete = answer::complete;
        loop.run(() -> tracer.trace(new HostPort(host, 7417), complete));
        return answer;
    }
}
