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
 * Runs an operator's program for each tunnel and route that the gateway adds or removes, so that a router can do the
 * forwarding. The commands run one at a time, in order. The arguments are passed as a list, and never through a shell.
 */
final class CommandForwarder implements Forwarder {
    private static final Logger LOG = LoggerFactory.getLogger(CommandForwarder.class);
    /** Enough to remove and add again every route that a controller holds. */
    private static final int MAX_WAITING = 65_536;

    private static final int TRIES = 3;
    private static final long RETRY_NANOS = Nanos.millis(500);
    private static final int MAX_OUTPUT_BYTES = 300;

    private final Loop loop;
    private final GatewaySettings.Command program;
    private final Duration timeout;
    private final Worker worker;
    private final LogLimit failureLines = new LogLimit(Duration.ofSeconds(1));
    private final Queue<List<String>> commands = new ArrayDeque<>();
    private @Nullable Runnable onIdle;
    private @Nullable String problem;

    /** @param timeout for one run of the program, which is then killed */
    CommandForwarder(Loop loop, GatewaySettings.Command program, Duration timeout) {
        this.loop = loop;
        this.program = program;
        this.timeout = timeout;
        this.worker = new Worker(loop, "forwarder", 1);
    }

    /** The latest command that failed on every try. The router's state may then differ from the gateway's. */
    Optional<String> problem() {
        return Optional.ofNullable(problem);
    }

    void whenIdle(Runnable done) {
        if (commands.isEmpty()) {
            done.run();
        } else {
            onIdle = done;
        }
    }

    @Override
    public void createTunnel(Tunnel tunnel) {
        enqueue(words("create-tunnel", tunnel));
    }

    @Override
    public void deleteTunnel(Tunnel tunnel) {
        enqueue(words("delete-tunnel", tunnel));
    }

    @Override
    public void addRoute(ChannelRoute route) {
        enqueue(words("add-route", route));
    }

    @Override
    public void removeRoute(ChannelRoute route) {
        enqueue(words("remove-route", route));
    }

    void enqueue(List<String> words) {
        if (commands.size() == MAX_WAITING) {
            fail(words, "too many orders wait");
            return;
        }
        commands.add(words);
        if (commands.size() == 1) {
            attempt(1);
        }
    }

    private List<String> words(String verb, Tunnel tunnel) {
        return List.of(
                verb,
                device(tunnel),
                program.address().toString(),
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
        List<String> words = commands.element();
        loop.counters().named("forwarder_commands").increment();
        worker.run(() -> run(words), unused -> next(), failure -> {
            if (number < TRIES) {
                loop.after(RETRY_NANOS, () -> attempt(number + 1));
            } else {
                fail(words, SystemError.of(failure));
                next();
            }
        });
    }

    private void next() {
        commands.remove();
        if (!commands.isEmpty()) {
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

    /** The output goes to a file, since reading a pipe would block while any child of the program keeps it open. */
    private boolean run(List<String> words) throws IOException, InterruptedException {
        List<String> line = new ArrayList<>(program.words());
        line.addAll(words);
        Path output = Files.createTempFile("treecast-forwarder", null);
        try {
            Process process = new ProcessBuilder(line)
                    .redirectErrorStream(true)
                    .redirectOutput(output.toFile())
                    .start();
            process.getOutputStream().close();
            if (!process.waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS)) {
                process.descendants().forEach(ProcessHandle::destroyForcibly);
                process.destroyForcibly();
                throw new IOException("it took over " + timeout.toMillis() + " ms");
            }
            if (process.exitValue() != 0) {
                try (InputStream stream = Files.newInputStream(output)) {
                    String text = new String(stream.readNBytes(MAX_OUTPUT_BYTES), UTF_8)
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
