package org.treecast.daemon.cli;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.treecast.client.Treecast;
import org.treecast.config.Host;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.Daemon;

/** {@code daemon}: serves until a signal, and then leaves its groups cleanly. */
final class DaemonCommand {
    private DaemonCommand() {}

    static void run(Arguments arguments) throws Problem {
        String config = arguments.value(Flag.CONFIG);
        Settings settings = SettingsReader.read(
                arguments.optionsOtherThan(Flag.CONFIG),
                config == null ? null : Arguments.path(config),
                Host.current(Treecast.defaultSocket()));
        // The hook comes first, as the socket answers, and a supervisor may send its signal, before start returns.
        var started = new CompletableFuture<Optional<Daemon>>();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> started.join().ifPresent(DaemonCommand::stop), "stop"));
        try {
            Daemon daemon = Daemon.start(settings);
            started.complete(Optional.of(daemon));
            daemon.awaitStop();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            started.complete(Optional.empty());
        }
    }

    /** Halts, since the JVM would otherwise exit with 128 plus the signal's number. */
    private static void stop(Daemon daemon) {
        daemon.close();
        Runtime.getRuntime().halt(0);
    }
}
