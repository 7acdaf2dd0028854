package org.treecast.daemon.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.slf4j.LoggerFactory;
import org.treecast.client.Treecast;
import org.treecast.config.HostFacts;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.Daemon;
import org.treecast.daemon.log.Log;
import org.treecast.daemon.loop.NativeFolder;

/** {@code daemon}: serves until a signal, and then leaves its groups cleanly. */
final class DaemonCommand {
    private DaemonCommand() {}

    static void run(Arguments arguments) throws Problem {
        Settings settings = read(arguments);
        NativeFolder.choose(settings.state());
        // The hook comes first, as the socket answers, and a supervisor may send its signal, before start returns.
        var started = new CompletableFuture<Optional<Daemon>>();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> started.join().ifPresent(DaemonCommand::stop), "stop"));
        SighupHandler.handle(() -> started.join().ifPresent(daemon -> reload(daemon, arguments)));
        try {
            Daemon daemon = Daemon.start(settings);
            started.complete(Optional.of(daemon));
            daemon.firstLane().thenRunAsync(JvmPauses::forestall);
            daemon.awaitStop();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            started.complete(Optional.empty());
            Log.finish();
        }
    }

    private static Settings read(Arguments arguments) throws Problem {
        String config = arguments.value(Flag.CONFIG);
        List<String> warnings = new ArrayList<>();
        Settings settings = SettingsReader.read(
                arguments.optionsOtherThan(Flag.CONFIG),
                config == null ? null : Arguments.path(config),
                HostFacts.current(Treecast.defaultSocket()),
                warnings::add);
        Log.configure(settings.operations().log());
        warnings.forEach(warning -> LoggerFactory.getLogger(DaemonCommand.class).warn("{}", warning));
        return settings;
    }

    private static synchronized void reload(Daemon daemon, Arguments arguments) {
        try {
            daemon.reload(read(arguments));
        } catch (Problem problem) {
            LoggerFactory.getLogger(DaemonCommand.class).error("Keeping the old settings: {}", problem.getMessage());
        }
    }

    /** Halts, since the JVM would otherwise exit with 128 plus the signal's number. */
    private static void stop(Daemon daemon) {
        LoggerFactory.getLogger(DaemonCommand.class).info("Stopping, as a signal has asked");
        daemon.close();
        Log.finish();
        Runtime.getRuntime().halt(0);
    }
}
