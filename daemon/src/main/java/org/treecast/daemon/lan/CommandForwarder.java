package org.treecast.daemon.lan;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.GatewaySettings;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.lan.ForwarderLedger.Order;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.state.ForwarderFile;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.gateway.ChannelRoute;
import org.treecast.overlay.gateway.Forwarder;
import org.treecast.overlay.gateway.ForwarderPort;
import org.treecast.overlay.gateway.Tunnel;

/**
 * Runs an operator's program for each tunnel and route that the gateway adds or removes, so that a router can do the
 * forwarding. The orders run one at a time. The arguments are passed as a list, and never through a shell.
 */
final class CommandForwarder implements Forwarder {
    private static final Logger LOG = LoggerFactory.getLogger(CommandForwarder.class);
    private static final int MAX_OUTPUT_BYTES = 300;

    private final Loop loop;
    private final GatewaySettings.Command program;
    private final Duration timeout;
    private final ForwarderFile file;
    private final ForwarderLedger ledger;
    private final Worker worker;
    private final Alarm nextOrder;
    private final LogLimit failureLines = new LogLimit(Duration.ofSeconds(1));
    private boolean busy;
    private @Nullable Runnable onClosed;

    /**
     * Begins by undoing what the file says was left over.
     *
     * @param timeout for one run of the program, which is then killed
     */
    CommandForwarder(Loop loop, GatewaySettings.Command program, Duration timeout, ForwarderFile file) {
        this.loop = loop;
        this.program = program;
        this.timeout = timeout;
        this.file = file;
        this.ledger = new ForwarderLedger(file.leftOver());
        this.worker = new Worker(loop, "forwarder", 1);
        this.nextOrder = new Alarm(loop, this::giveNextOrder);
        file.keep(ledger::all);
        nextOrder.soon();
    }

    /** An order that keeps failing, so that the router's state differs from the gateway's. */
    Optional<String> problem() {
        return ledger.failure()
                .map(failure -> "the forwarder fails to " + failure
                        + "; mend its program or its router, and the order will be given again");
    }

    /** Gives the last orders. What cannot be removed stays in the file, for the next start. */
    void close(Runnable done) {
        onClosed = done;
        nextOrder.soon();
    }

    @Override
    public void createTunnel(Tunnel tunnel) {
        setWanted(words(tunnel), true);
    }

    @Override
    public void deleteTunnel(Tunnel tunnel) {
        setWanted(words(tunnel), false);
    }

    @Override
    public void addRoute(ChannelRoute route) {
        setWanted(words(route), true);
    }

    @Override
    public void removeRoute(ChannelRoute route) {
        setWanted(words(route), false);
    }

    private void setWanted(List<String> adding, boolean wanted) {
        ledger.setWanted(adding, wanted);
        file.onChanged();
        nextOrder.soon();
    }

    private List<String> words(Tunnel tunnel) {
        return List.of(
                ForwarderLedger.CREATE_TUNNEL,
                device(tunnel),
                program.address().toString(),
                String.valueOf(tunnel.endpoint()),
                Integer.toString(tunnel.key()));
    }

    private static List<String> words(ChannelRoute route) {
        String device = route.port() instanceof Tunnel tunnel
                ? device(tunnel)
                : ((ForwarderPort.Local) route.port()).lan().name();
        return List.of(
                ForwarderLedger.ADD_ROUTE,
                route.channel().source().toString(),
                route.channel().group().toString(),
                route.inbound() ? "in" : "out",
                device);
    }

    /** Short enough for an interface's name, and made of nothing that a peer can choose. */
    private static String device(Tunnel tunnel) {
        return "tc" + tunnel.peer().id().toString().substring(0, 12);
    }

    /**
     * Nothing is added before the file names it, so a crash leaves nothing behind that the next start does not know.
     */
    private void giveNextOrder() {
        if (busy) {
            return;
        }
        long now = loop.nowNanos();
        Order order = ledger.begin(now).orElse(null);
        busy = order != null || (onClosed != null && ledger.isSettled());
        if (order != null && order.adds()) {
            file.await(() -> give(order));
        } else if (order != null) {
            give(order);
        } else if (busy) {
            file.close(requireNonNull(onClosed));
        } else {
            ledger.nextTryIn(now).ifPresent(nextOrder::in);
        }
    }

    private void give(Order order) {
        loop.counters().named("forwarder_commands").increment();
        worker.run(
                () -> run(order.words()),
                unused -> {
                    ledger.onDone(order);
                    onEnded(order);
                },
                failure -> {
                    if (ledger.onFailed(order, SystemError.of(failure), loop.nowNanos())) {
                        loop.counters().named("forwarder_failures").increment();
                        if (failureLines.admits()) {
                            problem().ifPresent(text -> LOG.warn("{}", text));
                        }
                    }
                    onEnded(order);
                });
    }

    private void onEnded(Order order) {
        busy = false;
        if (!order.adds()) {
            file.onChanged();
        }
        nextOrder.soon();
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
