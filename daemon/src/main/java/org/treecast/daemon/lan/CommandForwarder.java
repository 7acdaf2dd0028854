package org.treecast.daemon.lan;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.GatewaySettings;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.gateway.ChannelRoute;
import org.treecast.overlay.gateway.Forwarder;
import org.treecast.overlay.gateway.ForwarderPort;
import org.treecast.overlay.gateway.Tunnel;

/**
 * Runs an operator's program for each of the controller's orders, so that a router can forward. The orders run one at a
 * time, in their order. The arguments are passed as a list, and never through a shell.
 */
final class CommandForwarder implements Forwarder {
    private static final Logger LOG = LoggerFactory.getLogger(CommandForwarder.class);
    /** Enough to remove and add again every route that a controller holds. */
    private static final int MAX_WAITING = 65_536;

    private static final int TRIES = 3;
    private static final long RETRY = Nanos.millis(500);
    private static final int MAX_OUTPUT_BYTES = 300;

    private final Loop loop;
    private final GatewaySettings.Command command;
    private final Duration patience;
    private final Worker worker;
    private final LogLimit failureLines = new LogLimit(Duration.ofSeconds(1));
    private final Queue<List<String>> orders = new ArrayDeque<>();
    private @Nullable Runnable onIdle;
    private @Nullable String problem;

    /** @param patience for one run of the program, which is then killed */
    CommandForwarder(Loop loop, GatewaySettings.Command command, Duration patience) {
        this.loop = loop;
        this.command = command;
        this.patience = patience;
        this.worker = new Worker(loop, "forwarder", 1);
    }

    /** The latest order that failed for good, after which the forwarder may be out of step. */
    Optional<String> problem() {
        return Optional.ofNullable(problem);
    }

    void whenIdle(Runnable done) {
        if (orders.isEmpty()) {
            done.run();
        } else {
            onIdle = done;
        }
    }

    @Override
    public void createTunnel(Tunnel tunnel) {
        order(words("create-tunnel", tunnel));
    }

    @Override
    public void deleteTunnel(Tunnel tunnel) {
        order(words("delete-tunnel", tunnel));
    }

    @Override
    public void addRoute(ChannelRoute route) {
        order(words("add-route", route));
    }

    @Override
    public void removeRoute(ChannelRoute route) {
        order(words("remove-route", route));
    }

    void order(List<String> words) {
        if (orders.size() == MAX_WAITING) {
            fail(words, "too many orders wait");
            return;
        }
        orders.add(words);
        if (orders.size() == 1) {
            attempt(1);
        }
    }

    private List<String> words(String verb, Tunnel tunnel) {
        return List.of(
                verb,
                device(tunnel),
                command.address().toString(),
                String.valueOf(tunnel.endpoint()),
                Integer.toString(tunnel.key()));
    }

    private static List<String> words(String verb, ChannelRoute route) {
        String device = route.port() instanceof Tunnel tunnel
                ? device(tunnel)
                : ((ForwarderPort.Local) route.port()).lan().name();
        return List.of(
                verb,
                route.channel().source().toString(),
                route.channel().group().toString(),
                route.inbound() ? "in" : "out",
                device);
    }

    /** Short enough for an interface's name, and made of nothing that a peer can choose. */
    private static String device(Tunnel tunnel) {
        return "tc" + tunnel.peer().id().toString().substring(0, 12);
    }

    private void attempt(int number) {
        List<String> words = orders.element();
        loop.counters().named("forwarder_commands").increment();
        worker.run(() -> run(words), unused -> next(), failure -> {
            if (number < TRIES) {
                loop.after(RETRY, () -> attempt(number + 1));
            } else {
                fail(words, SystemError.of(failure));
                next();
            }
        });
    }

    private void next() {
        orders.remove();
        if (!orders.isEmpty()) {
            attempt(1);
        } else if (onIdle != null) {
            onIdle.run();
        }
    }

    private void fail(List<String> words, String why) {
        loop.counters().named("forwarder_failures").increment();
        problem = "the forwarder failed to " + String.join(" ", words) + " (" + why
                + "); mend its program, and restart the daemon";
        if (failureLines.admits()) {
            LOG.warn("{}", problem);
        }
    }

    /** Its output goes to a file, which a child that it leaves running cannot keep open against us. */
    private boolean run(List<String> words) throws IOException, InterruptedException {
        List<String> line = new ArrayList<>(command.words());
        line.addAll(words);
        Path output = Files.createTempFile("treecast-forwarder", null);
        try {
            Process process = new ProcessBuilder(line)
                    .redirectErrorStream(true)
                    .redirectOutput(output.toFile())
                    .start();
            process.getOutputStream().close();
            if (!process.waitFor(patience.toMillis(), TimeUnit.MILLISECONDS)) {
                process.descendants().forEach(ProcessHandle::destroyForcibly);
                process.destroyForcibly();
                throw new IOException("it took over " + patience.toMillis() + " ms");
            }
            if (process.exitValue() != 0) {
                try (InputStream said = Files.newInputStream(output)) {
                    String text = new String(said.readNBytes(MAX_OUTPUT_BYTES), UTF_8)
                            .replaceAll("\\p{Cntrl}+", " ")
                            .strip();
                    throw new IOException("exit code " + process.exitValue() + (text.isEmpty() ? "" : ": " + text));
                }
            }
            return true;
        } finally {
            Files.delete(output);
        }
    }
}
